"""Availability when every element fails and is repaired on its own. docs/time.md has the model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cram.model.errors import CramError, some_of, warn
from cram.model.formula import Formula
from cram.model.modes import OK, Requirement
from cram.model.tables import FailureRow
from cram.model.terms import Nested
from cram.part3.data import FailureData
from cram.part3.evaluate import Pair, top_pair
from cram.part3.probabilities import start_probabilities
from cram.part3.sensitivity import conditionals
from cram.part3.time.clock import given_notes
from cram.part3.time.diagram_life import batches
from cram.part3.time.laws import Wear, active_wear
from cram.part3.time.monotone import Prospects, helpful_failures
from cram.part3.time.quadrature import Array, area_under
from cram.part3.time.transient import evolve
from cram.study import Study

_TOLERANCE = 1e-11


@dataclass(frozen=True, slots=True)
class AvailabilityRow:
    time: float
    availability: float
    unavailability: float
    mean_availability: float
    """The average from time 0 to this time."""
    mean_unavailability: float


@dataclass(frozen=True)
class Availability:
    """The steady state, and in `rows` the way to it. Times are in hours."""

    diagram: str
    availability: float
    unavailability: float
    failure_frequency: float
    """Per hour."""
    mtbf: float
    """The mean up time between failures."""
    mean_down_time: float
    mean_cycle_time: float
    rows: tuple[AvailabilityRow, ...] = field(repr=False)
    relative_error: float
    """The estimated numerical error of the averages."""
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Cycle:
    """An element that goes from OK to each mode at a rate, and back after a mean time."""

    starts: tuple[tuple[int, float], ...]
    repairs: tuple[tuple[int, float, float], ...] = ()
    """Mode, failure rate and mean time to repair."""
    is_markov: bool = True

    @cached_property
    def steady(self) -> dict[int, float]:
        """A mode that only a fixed probability leads to is never left."""
        odds = {OK: 1.0} | {mode: rate * mttr for mode, rate, mttr in self.repairs}
        cycling = sum(chance for mode, chance in self.starts if mode in odds) / sum(odds.values())
        return dict(self.starts) | {mode: cycling * each for mode, each in odds.items()}

    def at(self, times: Array) -> dict[int, Array]:
        modes = list(dict.fromkeys([OK, *self.steady]))
        start = np.array([dict(self.starts).get(mode, 0.0) for mode in modes])
        rates = np.zeros((len(modes), len(modes)))
        for mode, rate, mttr in self.repairs:
            state = modes.index(mode)
            if mttr:
                rates[0, state], rates[state, 0] = rate, 1 / mttr
            else:
                start[0], start[state] = start[0] + start[state], 0.0
        if len(modes) == 2 and rates.any():  # The usual case has a closed form.
            exponent = -rates.sum() * times
            return {
                mode: first * np.exp(exponent) - self.steady[mode] * np.expm1(exponent)
                for mode, first in zip(modes, start, strict=True)
            }
        return dict(zip(modes, evolve(rates, start, times, 2).T, strict=True))


def availability(study: Study, *, times: Sequence[float] = ()) -> Availability:
    """`times` are those of the rows; by default the mission time, if there is one."""
    formula, data = study.formula, study.complete_data
    if not all(0 <= time < math.inf for time in times):
        raise CramError("a time is negative or not finite", remedy="give hours from 0 up")
    if formula.groups:
        names = formula.graph.elements(formula.groups[0])
        raise CramError(
            f"the standby or phase group of {some_of(names)} has no model of repair",
            formula.elements[names[0]],
            "draw it as active redundancy, with |, or analyse another diagram with --diagram",
        )
    cycles = _cycles(formula, data)
    steady = {element: cycle.steady for element, cycle in cycles.items()}
    up, down = map(float, _sides(study.nested, steady, 1.0))
    frequency = _frequency(study, cycles, steady)

    notes = [
        "Times are in hours. Each element fails and is repaired on its own, whatever the state of "
        "the system; its modes are competing risks.",
    ]
    notes += given_notes(data)
    if fixed := [e for e, cycle in cycles.items() if not cycle.repairs and e not in data.given]:
        notes.append(f"With a fixed probability, and never repaired: {some_of(fixed)}.")
    wanted = sorted({*times} or ([] if data.time is None else [data.time]))
    if wanted and (worn := [e for e, cycle in cycles.items() if not cycle.is_markov]):
        cause = f"the Weibull law of {some_of(worn)} gives an exact steady state, but no way to it"
        if times:
            raise CramError(cause, formula.elements[worn[0]], "leave out --at, or give a rate")
        notes.append(f"There is no point availability or mission average: {cause}.")
        wanted = []
    elif not wanted:
        notes.append("For point availability and the mission average, give a mission time.")
    rows, error = _rows(study.nested, cycles, wanted)
    return Availability(
        formula.name,
        min(up, 1.0),
        min(down, 1.0),
        frequency,
        mtbf=_per(up, frequency),
        mean_down_time=_per(down, frequency),
        mean_cycle_time=_per(1.0, frequency),
        rows=rows,
        relative_error=error,
        notes=tuple(notes),
    )


def _per(share: float, frequency: float) -> float:
    return share / frequency if frequency else math.inf if share else math.nan


def _cycles(formula: Formula, data: FailureData) -> dict[str, _Cycle]:
    free = [element for element in formula.elements if element not in data.given]
    rows = {element: data.rows(element) for element in free}
    lacking = [
        (element, row)
        for element in free
        for row in rows[element].values()
        if row.figures.ages and row.figures.mttr is None
    ]
    if lacking:
        raise CramError(
            f"there is no mttr for {some_of(dict.fromkeys(element for element, _ in lacking))}",
            lacking[0][1].place,
            "give each rate a mean time to repair, as in mttr 8 h; without repair, use cram curve",
        )
    every_row = [row for element in formula.elements for row in data.rows(element).values()]
    if not any(row.figures.ages and row.figures.mttr is not None for row in every_row):
        raise CramError(
            "no element has both a rate and an mttr, so nothing fails and is repaired",
            formula.system.sheet.place,
            "give data such as mtbf 1000 h, mttr 8 h; for fixed probabilities, use cram run",
        )
    by_class = {data.part_class(element): element for element in free}
    cycles = {part_class: _cycle(rows[element]) for part_class, element in by_class.items()}
    given = {element: _Cycle(((mode, 1.0),)) for element, mode in data.given.items()}
    return {element: cycles[data.part_class(element)] for element in free} | given


def _cycle(rows: Mapping[int, FailureRow]) -> _Cycle:
    starts = start_probabilities(rows)
    wears = {mode: active_wear(row.figures) for mode, row in rows.items()}
    wears = {mode: wear for mode, wear in wears.items() if wear.factor}
    for mode, row in rows.items():
        if mode not in wears and row.figures.mttr is not None and starts[mode]:
            warn(
                f"{row.part_class} has a fixed probability, so its mttr is not used",
                row.place,
                "give a rate or an mtbf if it fails and is repaired again and again",
            )
    rates = _long_run_rates(wears, next(iter(rows.values())))
    return _Cycle(
        tuple((mode, float(chance)) for mode, chance in starts.items() if chance),
        tuple((mode, rate, rows[mode].figures.mttr or 0.0) for mode, rate in rates.items()),
        all(wear.shape == 1 for wear in wears.values()),
    )


def _long_run_rates(wears: Mapping[int, Wear], row: FailureRow) -> dict[int, float]:
    """Failures in each mode for each hour up. Repair renews, so only the mean life counts."""
    shapes = {wear.shape for wear in wears.values()}
    if shapes <= {1.0}:
        return {mode: wear.factor / wear.scale for mode, wear in wears.items()}
    if len(shapes) > 1 or min(shapes) < 0.01:
        raise CramError(
            f"the mean life of {row.part_class} has no closed form that a float can hold",
            row.place,
            "give all its modes one Weibull shape, of 0.01 or more, or give each an mtbf",
        )
    (shape,) = shapes
    scale = min(wear.time_to(1.0) for wear in wears.values())
    hazards = {mode: (scale / wear.time_to(1.0)) ** shape for mode, wear in wears.items()}
    total = sum(hazards.values())
    mean_life = scale * total ** (-1 / shape) * math.gamma(1 + 1 / shape)
    return {mode: hazard / total / mean_life for mode, hazard in hazards.items()}


def _pair(
    chances: Mapping[int, Array] | Mapping[int, float], modes: int, zero: Array | float
) -> Pair:
    sides = [zero, zero]
    for mode, chance in chances.items():
        sides[not mode & modes] = sides[not mode & modes] + chance
    return sides[0], sides[1]


def _sides(
    nested: Nested,
    chances: Mapping[str, Mapping[int, Array] | Mapping[int, float]],
    one: Array | float,
) -> Pair:
    return top_pair(nested, lambda each: _pair(chances[each.element], each.modes, one * 0), one)


def _frequency(
    study: Study, cycles: Mapping[str, _Cycle], steady: Mapping[str, Mapping[int, float]]
) -> float:
    """The sum, over the failures of elements, of their frequency times the chance that they matter.

    Where a failure brings the system up, its repair takes it down again just as often. Birnbaum's
    difference counts those states against the rest, so they are added twice.
    """
    formula = study.formula

    def pair_of(requirement: Requirement) -> Pair:
        return _pair(steady[requirement.element], requirement.modes, 0.0)

    def prospects(element: str) -> Prospects:
        return Prospects(sum(steady[element]), sum(mode for mode, *_ in cycles[element].repairs))

    splits = conditionals(study.nested, pair_of, study.header.modes.every)
    helps = {
        (element, mode): float(top_pair(states, pair_of, 1.0)[0])
        for element, mode, states in helpful_failures(
            formula.graph, formula.root, prospects, study.settings.memory
        )
    }
    flows = []
    for element, split in splits.items():
        for mode, rate, _ in cycles[element].repairs:
            birnbaum = next(part.birnbaum for part in split if part.modes & mode)
            flows.append(
                steady[element][OK] * rate * (birnbaum + 2 * helps.get((element, mode), 0))
            )
    return max(math.fsum(flows), 0.0)


def _rows(
    nested: Nested, cycles: Mapping[str, _Cycle], times: Sequence[float]
) -> tuple[tuple[AvailabilityRow, ...], float]:
    def in_batch(at: Array) -> Pair:
        by_cycle = {cycle: cycle.at(at) for cycle in dict.fromkeys(cycles.values())}
        return _sides(nested, {e: by_cycle[cycle] for e, cycle in cycles.items()}, np.ones(len(at)))

    def point(at: Array) -> Array:
        return np.hstack([in_batch(at[some]) for some in batches(nested, len(at))]).clip(0, 1)

    rows, worst = [], 0.0
    fastest = sum(rate for cycle in cycles.values() for _, rate, _ in cycle.repairs)
    for time in times:
        means = sides = point(np.array([time], float))[:, 0]
        if time:
            earliest = 1e-14 * time / max(1.0, fastest * time)
            areas, error = area_under(point, max(earliest, 1e-320), time, _TOLERANCE)
            means, worst = areas / areas.sum(), max(worst, error, 1e-14)
        rows.append(AvailabilityRow(time, *sides.tolist(), *means.tolist()))
    return tuple(rows), worst
