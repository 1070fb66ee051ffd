"""How one element fails over time, dormant and active. Its modes are competing risks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cram.model.modes import OK
from cram.model.tables import FailureRow, Figures
from cram.part3.probabilities import start_probabilities
from cram.part3.time.clock import Clock
from cram.part3.time.life import Share, States
from cram.part3.time.monotone import Prospects
from cram.part3.time.quadrature import Array, split_integral

_CERTAIN = 800.0
"""A cumulative hazard whose survival is 0 in floats."""
_LARGEST = 1e250
_DIGITS = 38.0
"""In powers of e: what is this far below a value does not change it."""
SHARE_TOLERANCE = 1e-12


class Wear(NamedTuple):
    """The cumulative hazard `factor * (age / scale) ** shape`."""

    factor: float
    scale: float = 1.0
    shape: float = 1.0

    def over(self, age: Array, hours: Array) -> Array:
        """The hazard that builds up in so many hours from an age."""
        with np.errstate(all="ignore"):
            hazard: Array = self.factor * (hours / self.scale)
            if self.shape != 1:
                new = -np.expm1(-self.shape * np.log1p(hours / age))
                whole = self.factor * ((age + hours) / self.scale) ** self.shape
                hazard = np.where(hours > 0, whole * new, 0.0)
        return np.where(hazard < _LARGEST, hazard, _LARGEST)

    def rate(self, age: Array) -> Array | float:
        """An infinite rate at age 0 is given as 0."""
        if self.shape == 1:
            return self.factor / self.scale
        with np.errstate(all="ignore"):
            rate = self.factor * self.shape / self.scale * (age / self.scale) ** (self.shape - 1)
        return np.where(age > 0, np.minimum(rate, _LARGEST), 0.0)

    def time_to(self, hazard: float) -> float:
        power = (math.log(hazard) - math.log(self.factor)) / self.shape + math.log(self.scale)
        return math.exp(max(-570.0, min(power, 570.0)))


class Risk(NamedTuple):
    mode: int
    wear: Wear
    pace: float = 0.0
    """The age that an hour of dormancy adds, which matters only to a Weibull law."""


def race(
    risks: Sequence[Risk], ages: Sequence[Array], hours: Array, lumped: bool = False
) -> dict[int, Array]:
    """The probability of OK and of each mode, for an element that is OK at these ages."""
    hazards = [risk.wear.over(age, hours) for risk, age in zip(risks, ages, strict=True)]
    total = sum(hazards, np.zeros_like(hours))
    if _are_unlike(risks) and not lumped:
        shares = list(_unlike_shares(risks, ages, hours))
    else:
        per_hazard = -np.expm1(-total) / np.where(total > 0, total, 1.0)
        shares = [hazard * per_hazard for hazard in hazards]
    return {OK: np.exp(-total)} | {r.mode: share for r, share in zip(risks, shares, strict=True)}


def _are_unlike(risks: Sequence[Risk]) -> bool:
    return len({(risk.wear.shape, risk.pace) for risk in risks}) > 1


def _unlike_shares(risks: Sequence[Risk], ages: Sequence[Array], hours: Array) -> Array:
    """Hazards that are not in proportion have no closed form."""

    def first_failures(some: Array, before: Array, _: Array, weights: Array) -> Array:
        aged = [(risk.wear, age[some, None]) for risk, age in zip(risks, ages, strict=True)]
        survival = weights * np.exp(-sum(wear.over(age, before) for wear, age in aged))
        return np.array([survival * wear.rate(age + before) for wear, age in aged])

    lengths = np.minimum(hours, min(risk.wear.time_to(_CERTAIN) for risk in risks) * 1e3)
    shapes = [risk.wear.shape for risk in risks]
    reach = (_DIGITS + 14) / min(1.0, *shapes)
    return split_integral(first_failures, lengths, reach, max(shapes), SHARE_TOLERANCE)[0]


@dataclass(frozen=True)
class Law:
    starts: tuple[tuple[int, float], ...]
    """The probability of each mode, OK included, before any time has passed."""
    active: tuple[Risk, ...] = ()
    dormant: tuple[Risk, ...] = ()
    lumped: bool = False
    """Only the sum of the modes that it ages into has to be right."""

    @property
    def risks(self) -> tuple[Risk, ...]:
        return self.active + self.dormant

    @property
    def is_exponential(self) -> bool:
        return all(risk.wear.shape == 1 for risk in self.risks)

    @property
    def needs_quadrature(self) -> bool:
        return not self.lumped and (_are_unlike(self.active) or _are_unlike(self.dormant))

    def as_seen_by(self, mode_sets: Iterable[int]) -> Law:
        """The same, but in closed form if none of the sets tells its ageing modes apart."""
        reached = sum({risk.mode for risk in self.risks})
        if self.needs_quadrature and all(modes & reached in (0, reached) for modes in mode_sets):
            return replace(self, lumped=True)
        return self

    def at(self, slept: Array, age: Array) -> States:
        zero = np.zeros_like(age)
        chances = {OK: zero} | {mode: zero + chance for mode, chance in self.starts}
        ages = [risk.pace * slept for risk in self.active]
        stages = [race(self.active, ages, age, self.lumped)]
        if self.dormant and slept.any():
            stages.insert(0, race(self.dormant, [zero] * len(self.dormant), slept, self.lumped))
        for stage in stages:
            alive = chances.pop(OK)
            for mode, share in stage.items():
                chances[mode] = chances.get(mode, zero) + alive * share
        slopes = {
            risk.mode: chances[OK] * risk.wear.rate(start + age)
            for risk, start in zip(self.active, ages, strict=True)
        }
        slopes[OK] = -sum(slopes.values(), zero)
        return {mode: Share(chance, slopes.get(mode, zero)) for mode, chance in chances.items()}


class Laws(dict[str, Law]):
    """Each element's law, made when it is first asked for."""

    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self.clock = clock
        self._by_figures: dict[tuple[int, ...], Law] = {}

    def __missing__(self, element: str) -> Law:
        data = self.clock.data
        if element in data.given:
            return Law(((data.given[element], 1.0),))
        rows = data.rows(element)
        key = (*rows, *(id(row.figures) for row in rows.values()))
        if key not in self._by_figures:
            self._by_figures[key] = self._law(rows)
        return self.setdefault(element, self._by_figures[key])

    def prospects(self, element: str) -> Prospects:
        law = self[element]
        reached = sum({risk.mode for risk in law.risks})
        return Prospects(reached | sum(mode for mode, _ in law.starts), reached)

    def _law(self, rows: dict[int, FailureRow]) -> Law:
        running = {m: row for m, row in rows.items() if not self.clock.is_fixed(row)}
        starts = start_probabilities(rows, rows.keys() - running.keys())
        active, dormant = [], []
        for mode, row in running.items():
            figures, wear = row.figures, active_wear(row.figures)
            dormancy = self.clock.data.dormancy or 0.0
            if figures.dormant is not None:
                ratio = 1.0 if figures.ratio is None else float(figures.ratio)
                dormant.append(Risk(mode, Wear(figures.dormant * ratio)))
                dormancy = 0.0
            elif dormancy:
                dormant.append(Risk(mode, wear._replace(scale=wear.scale / dormancy)))
            active.append(Risk(mode, wear, dormancy if wear.shape != 1 else 0.0))
        return Law(
            tuple((mode, float(chance)) for mode, chance in starts.items() if chance),
            tuple(risk for risk in active if risk.wear.factor),
            tuple(risk for risk in dormant if risk.wear.factor),
        )


def active_wear(figures: Figures) -> Wear:
    if figures.shape is None or figures.scale is None:
        return Wear(figures.active_rate)
    return Wear(figures.multiplier, figures.scale, figures.shape)


class Scales(NamedTuple):
    """The times between which some elements do their failing."""

    first: float
    """By this time, about one has failed."""
    last: float
    """By this time, all that ever will have failed, even one after another."""
    least_shape: float
    greatest_shape: float

    @classmethod
    def of(cls, laws: Iterable[Law]) -> Scales:
        wears = [risk.wear for law in laws for risk in law.risks] or [Wear(1.0)]
        return cls(
            min(wear.time_to(1 / len(wears)) for wear in wears),
            sum(wear.time_to(_CERTAIN) for wear in wears),
            min(1.0, *(wear.shape for wear in wears)),
            max(1.0, *(wear.shape for wear in wears)),
        )

    @property
    def reach(self) -> float:
        """In powers of e, how much of the start of any span holds no failures to speak of."""
        return _DIGITS / self.least_shape

    def negligible(self, earliest: float) -> float:
        """What happens before this time cannot be seen at `earliest` or later."""
        return max(min(self.first, earliest) * math.exp(-self.reach), 1e-270)
