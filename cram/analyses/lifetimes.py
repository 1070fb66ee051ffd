"""Random failure times of one element, straight from its rows.

The simulation and the exact methods check each other, so they share no arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cram.model.errors import CramError
from cram.model.tables import Figures
from cram.part3.time.clock import Clock

MODE = np.int16
"""A mode is held as the number of its bit, so OK is 0."""


class Stress(NamedTuple):
    """A K factor on every rate, for a stretch of the mission."""

    start: float
    end: float
    factor: float


class Fate(NamedTuple):
    """For each trial, when an element fails and in which mode."""

    time: NDArray[Any]
    mode: NDArray[Any]


class _Cause(NamedTuple):
    mode: int
    multiplier: float
    scale: float = 1.0
    shape: float = 1.0
    dormant_ageing: float = 0.0


class Sampler:
    def __init__(self, element: str, clock: Clock, stresses: Sequence[Stress]) -> None:
        data = clock.data
        self._stresses = stresses
        self._defects: dict[int, Decimal] = {}
        self._timed: list[tuple[_Cause, float]] = []
        self._active: list[_Cause] = []
        self._dormant: list[_Cause] = []
        if element in data.given:
            self._defects[data.given[element].bit_length() - 1] = Decimal(1)
            return
        for mask, row in data.rows(element).items():
            mode, figures = mask.bit_length() - 1, row.figures
            if defect := _defect_probability(figures):
                self._defects[mode] = defect
            if (total := sum(self._defects.values())) > 1:
                raise CramError(
                    f"the probabilities of the modes of {row.part_class} sum to {total:.6g}",
                    row.place,
                    "an element is in one mode at a time, so they may sum to 1 at most",
                )
            if clock.is_fixed(row):
                self._timed.append((_cause(mode, figures), figures.time or 0.0))
            else:
                self._add_causes(mode, figures, data.dormancy or 0.0)

    def _add_causes(self, mode: int, figures: Figures, dormancy: float) -> None:
        cause = _cause(mode, figures)
        if figures.dormant is not None:
            share = 1 if figures.ratio is None else figures.ratio
            self._dormant.append(_Cause(mode, figures.dormant * float(share)))
        elif dormancy:
            self._dormant.append(cause._replace(scale=cause.scale / dormancy))
            cause = cause._replace(dormant_ageing=dormancy)
        self._active.append(cause)

    def from_start(self, random: np.random.Generator, trials: int, is_on: bool) -> Fate:
        """What befalls it if it stays as it starts, on or dormant."""
        fate = self._race(random, self._active if is_on else self._dormant, np.zeros(trials))
        if self._timed:
            first = np.ones(trials)
            for cause, hours in self._timed:
                with np.errstate(all="ignore"):
                    fraction = _life(cause, random.standard_exponential(trials), 0.0) / hours
                sooner = fraction < first
                first[sooner] = fraction[sooner]
                fate.time[sooner], fate.mode[sooner] = 0.0, cause.mode
        if self._defects:
            luck = random.random(trials)
            for mode, probability in self._defects.items():
                struck = (luck >= 0) & (luck < float(probability))
                fate.time[struck], fate.mode[struck] = 0.0, mode
                luck -= float(probability)
        return fate

    def switched_on(self, random: np.random.Generator, now: NDArray[Any]) -> Fate:
        """What befalls it once it has come through dormancy."""
        return self._race(random, self._active, now)

    def _race(self, random: np.random.Generator, causes: list[_Cause], now: NDArray[Any]) -> Fate:
        fate = Fate(np.full(len(now), math.inf), np.zeros(len(now), MODE))
        for cause in causes:
            for start, end, factor in self._stresses:
                if not cause.multiplier * factor:
                    continue
                since = np.maximum(now, start)
                age = since - now * (1 - cause.dormant_ageing) if cause.shape != 1 else 0.0
                with np.errstate(all="ignore"):
                    time = since + _life(cause, random.standard_exponential(len(now)) / factor, age)
                sooner = time < np.minimum(fate.time, end)
                np.copyto(fate.time, time, where=sooner)
                np.copyto(fate.mode, cause.mode, where=sooner)
        return fate


def _cause(mode: int, figures: Figures) -> _Cause:
    if figures.shape and figures.scale:
        return _Cause(mode, figures.multiplier, figures.scale, figures.shape)
    return _Cause(mode, figures.active_rate)


def _life(cause: _Cause, hazard: NDArray[Any], age: NDArray[Any] | float) -> NDArray[Any]:
    """The hours from an age until so much more hazard has built up."""
    if cause.shape == 1:
        life: NDArray[Any] = hazard * (cause.scale / cause.multiplier)
    else:
        total = (age / cause.scale) ** cause.shape + hazard / cause.multiplier
        life = np.maximum(cause.scale * total ** (1 / cause.shape) - age, 0.0)
    return life


def _defect_probability(figures: Figures) -> Decimal:
    fixed = figures.probability or Decimal(0)
    if figures.reliability is not None:
        fixed = 1 - figures.reliability
    if figures.ratio is not None:
        fixed *= figures.ratio
    return fixed if figures.turn_on is None else 1 - (1 - fixed) * figures.turn_on
