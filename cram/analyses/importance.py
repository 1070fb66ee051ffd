"""How much each failure matters to the system. docs/fmea.md defines the measures."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from cram.analyses.failures import Possibilities, possibilities
from cram.model.errors import CramError
from cram.model.modes import OK, Requirement
from cram.part3.data import FailureData
from cram.part3.pseudoblocks import pseudoblock_chance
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
    """The system's unreliability under three suppositions about one failure."""

    if_occurs: float
    if_ruled_out: float
    works_if_ok: float
    birnbaum: float
    saving: float
    """The unreliability, less `if_ruled_out`."""


def importance(study: Study) -> Importance:
    data = study.complete_data
    possible = possibilities(study)
    unreliability, found = sensitivities(study, possible)
    rows = []
    for (element, mode), each in found.items():
        probability = possible.modes[element][mode] or 0.0
        contribution = _ratio(each.saving, unreliability)
        rows.append(
            ImportanceRow(
                element,
                data.modes.name(mode),
                probability,
                each.birnbaum,
                criticality=contribution,
                fussell_vesely=contribution,
                raw=_ratio(each.if_occurs, unreliability),
                rrw=_ratio(unreliability, each.if_ruled_out),
                diagnostic=_ratio(probability * each.if_occurs, unreliability)
                if element not in study.system_terms.pseudoblock_of
                else math.nan,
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

    def pair_of(requirement: Requirement) -> tuple[float, float]:
        chance = evaluation.substitution.chance(requirement)
        return float(chance.works), float(chance.fails)

    splits = conditionals(study.nested, pair_of, data.modes.every)
    irrelevant = [
        Conditional(OK, works, fails, 0.0),
        Conditional(data.modes.every & ~OK, works, fails, 0.0),
    ]
    found = {}
    for element, modes in possible.modes.items():
        if element not in study.elements:
            continue
        group = terms.pseudoblock_of.get(element)
        split = splits.get(group or element, irrelevant)
        for mode in modes:
            if group:
                own = float(evaluation.substitution.pseudoblocks[group].chance.fails)
                found[element, mode] = _within_group(study, group, own, split, element, mode)
            else:
                found[element, mode] = _of_element(data, split, element, mode)
    return fails, found


def _given(split: list[Conditional], mode: int) -> Conditional:
    return next(conditional for conditional in split if conditional.modes & mode)


def _of_element(
    data: FailureData, split: list[Conditional], element: str, mode: int
) -> Sensitivity:
    """Ruling a mode out moves its probability to OK."""
    chances = data.probabilities(element)
    occurs = _given(split, mode)
    ruled_out = math.fsum(
        float(p) * _given(split, OK if m == mode else m).fails for m, p in chances.items()
    )
    saving = float(chances[mode]) * occurs.birnbaum
    return Sensitivity(occurs.fails, ruled_out, _given(split, OK).works, occurs.birnbaum, saving)


def _within_group(
    study: Study, group: str, own: float, split: list[Conditional], element: str, mode: int
) -> Sensitivity:
    """The order of failures matters in a group, so the group alone is solved again."""
    data = study.complete_data
    holds, breaks = _given(split, OK), _given(split, data.modes.every & ~OK)
    ok, occurs, ruled_out = (
        tuple(map(float, pseudoblock_chance(study.system_terms, group, supposed)))
        for supposed in (
            data.with_given(element, OK),
            data.with_given(element, mode),
            data.without([element], mode),
        )
    )
    return Sensitivity(
        if_occurs=occurs[0] * holds.fails + occurs[1] * breaks.fails,
        if_ruled_out=ruled_out[0] * holds.fails + ruled_out[1] * breaks.fails,
        works_if_ok=ok[0] * holds.works + ok[1] * breaks.works,
        birnbaum=(occurs[1] - ok[1]) * breaks.birnbaum,
        saving=(own - ruled_out[1]) * breaks.birnbaum,
    )


def _ratio(top: float, bottom: float) -> float:
    if bottom:
        return top / bottom
    return math.copysign(math.inf, top) if top else math.nan
