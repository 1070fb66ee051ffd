"""How much each failure matters to the system. docs/fmea.md defines the measures."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from cram.analyses.failures import Possibilities, possibilities
from cram.model.chance import Chance
from cram.model.errors import CramError
from cram.model.modes import OK, Requirement
from cram.part3.data import FailureData
from cram.part3.result import evaluate
from cram.part3.sensitivity import Conditional, conditionals
from cram.study import Study

_SMALLEST = 1e-280


@dataclass(frozen=True, slots=True)
class ImportanceRow:
    """A ratio is infinite where only its divisor is 0, and NaN where both sides are."""

    element: str
    mode: str
    probability: float
    birnbaum: float
    criticality: float
    fussell_vesely: float
    raw: float
    rrw: float
    diagnostic: float


@dataclass(frozen=True)
class Importance:
    diagram: str
    unreliability: float
    rows: tuple[ImportanceRow, ...] = field(repr=False)
    """The most critical first."""
    notes: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """Reliability and unreliability under three suppositions about one failure."""

    if_occurs: tuple[float, float]
    if_ok: tuple[float, float]
    if_ruled_out: tuple[float, float]
    birnbaum: float
    saving: float
    """The unreliability, less that with the failure ruled out."""


def importance(study: Study) -> Importance:
    data = study.complete_data
    possible = possibilities(study)
    unreliability, found = sensitivities(study, possible)
    rows = []
    for (element, mode), each in found.items():
        probability = possible.modes[element][mode] or 0.0
        contribution = _ratio(each.saving, unreliability)
        raw = _ratio(each.if_occurs[1], unreliability)
        # In a group it matters when a failure comes, so Bayes' rule has no single number to use.
        is_static = element not in study.system_terms.pseudoblock_of
        rows.append(
            ImportanceRow(
                element,
                data.modes.name(mode),
                probability,
                each.birnbaum,
                criticality=contribution,
                fussell_vesely=contribution,
                raw=raw,
                rrw=_ratio(unreliability, each.if_ruled_out[1]),
                diagnostic=probability * raw if is_static else math.nan,
            )
        )
    # Rounding lets failures that are alike stay in the order of their names.
    rows.sort(key=lambda row: -float(f"{row.criticality if unreliability else row.birnbaum:.11e}"))
    return Importance(study.formula.name, unreliability, tuple(rows), possible.notes)


def sensitivities(
    study: Study, possible: Possibilities
) -> tuple[float, dict[tuple[str, int], Sensitivity]]:
    """The unreliability, and what each possible failure of the system's elements does to it."""
    data, terms = study.complete_data, study.system_terms
    evaluation = evaluate(terms, data)
    works, fails = map(float, evaluation.chance)
    if evaluation.chance.fails and fails < _SMALLEST:
        raise CramError(
            f"the unreliability, {evaluation.chance.fails:.3e}, is too small to divide by",
            remedy="analyse a subsystem with --diagram, or take some failures as --given",
        )

    wanted = [
        (e, mode) for e, modes in possible.modes.items() if e in study.elements for mode in modes
    ]
    if evaluation.shared:  # The factors of the terms are not independent, so no one pass will do.

        def whole(supposed: FailureData) -> Chance:
            return evaluate(terms, supposed).chance

        return fails, {failure: _solved_again(data, whole, fails, *failure) for failure in wanted}

    def pair_of(requirement: Requirement) -> tuple[float, float]:
        chance = evaluation.substitution.chance(requirement)
        return float(chance.works), float(chance.fails)

    splits = conditionals(study.nested, pair_of, data.modes.every)
    not_ok = data.modes.every & ~OK
    groups_of = terms.pseudoblock_of
    found = {}
    for element, mode in wanted:
        group = next((name for name in groups_of.get(element, ()) if name in splits), None)
        if element in splits:
            found[element, mode] = _of_element(data, splits[element], element, mode)
        elif group:
            from cram.part3.pseudoblocks import pseudoblock_chance

            # The order of failures matters in a group, so the group alone is solved again.
            own = pair_of(Requirement(group, OK))[1]
            alone = _solved_again(
                data, partial(pseudoblock_chance, terms, group), own, element, mode
            )
            found[element, mode] = _through(
                alone, _given(splits[group], OK), _given(splits[group], not_ok)
            )
        else:
            found[element, mode] = Sensitivity(
                (works, fails), (works, fails), (works, fails), 0.0, 0.0
            )
    return fails, found


def _given(split: list[Conditional], mode: int) -> Conditional:
    return next(conditional for conditional in split if conditional.modes & mode)


def _of_element(
    data: FailureData, split: list[Conditional], element: str, mode: int
) -> Sensitivity:
    """Ruling a mode out moves its probability to OK."""
    chances = data.probabilities(element)
    occurs = _given(split, mode)
    if_ruled_out = [(float(p), _given(split, OK if m == mode else m)) for m, p in chances.items()]
    return Sensitivity(
        if_occurs=(occurs.works, occurs.fails),
        if_ok=(_given(split, OK).works, _given(split, OK).fails),
        if_ruled_out=(
            math.fsum(p * each.works for p, each in if_ruled_out),
            math.fsum(p * each.fails for p, each in if_ruled_out),
        ),
        birnbaum=occurs.birnbaum,
        saving=float(chances[mode]) * occurs.birnbaum,
    )


def _solved_again(
    data: FailureData, solve: Callable[[FailureData], Chance], fails: float, element: str, mode: int
) -> Sensitivity:
    suppositions = (
        data.with_given(element, mode),
        data.with_given(element, OK),
        data.without([element], mode),
    )
    occurs, ok, ruled_out = (
        (float(each.works), float(each.fails)) for each in map(solve, suppositions)
    )
    return Sensitivity(occurs, ok, ruled_out, occurs[1] - ok[1], fails - ruled_out[1])


def _through(group: Sensitivity, holds: Conditional, breaks: Conditional) -> Sensitivity:
    """From what a failure does to a group, and the group to the system."""
    occurs, ok, ruled_out = (
        (works * holds.works + fails * breaks.works, works * holds.fails + fails * breaks.fails)
        for works, fails in (group.if_occurs, group.if_ok, group.if_ruled_out)
    )
    slope = breaks.birnbaum
    return Sensitivity(occurs, ok, ruled_out, group.birnbaum * slope, group.saving * slope)


def _ratio(top: float, bottom: float) -> float:
    if bottom:
        return top / bottom
    return math.copysign(math.inf, top) if top else math.nan
