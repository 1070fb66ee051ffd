"""The failures that an analysis considers, and the probability of each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from cram.model.expression import Op
from cram.model.formula import Formula
from cram.model.modes import NG, OK, partition
from cram.model.names import natural_order
from cram.model.tables import FailureRow
from cram.part3.data import FailureData
from cram.part3.probabilities import mode_probabilities
from cram.part3.time.clock import Clock
from cram.study import Study


class Failure(NamedTuple):
    element: str
    mode: str

    def __str__(self) -> str:
        return f"{self.element}/{self.mode}"


@dataclass(frozen=True)
class Possibilities:
    """What can go wrong in a study."""

    data: FailureData | None
    """None for a qualitative analysis."""
    modes: dict[str, dict[int, float | None]]
    """For each element that is not given, its possible failure modes with their probabilities."""
    notes: tuple[str, ...]


def possibilities(
    study: Study, *, qualitative: bool = False, every_diagram: bool = False
) -> Possibilities:
    formula, given = study.formula, study.data.given
    elements = dict(formula.elements)
    for name in formula.diagrams if every_diagram else ():
        elements |= formula.elements_of(name)
    free = sorted((element for element in elements if element not in given), key=natural_order)
    modes = study.header.modes
    notes = (
        [f"Given: {', '.join(f'{e}/{modes.name(m)}' for e, m in given.items())}."] if given else []
    )
    if qualitative or study.data.is_empty:
        notes.append("Qualitative: no failure data was used.")
        if modes.declared:
            notes.append("Mode NG is listed only where it acts like no declared mode.")
        named = _modes_without_data(formula, free)
        return Possibilities(None, {e: dict.fromkeys(named[e]) for e in free}, tuple(notes))
    data = study.complete_data
    exposure = _exposure(formula, data)
    if exposure:
        notes.append(
            "The probability of a failure in a standby or phase group is an estimate: the element "
            "is taken to be exposed throughout, at the higher of its active and dormant rates."
        )
    unknown = _modes_without_data(formula, [element for element in free if not data.has(element)])
    found: dict[str, dict[int, float | None]] = {}
    for element in free:
        if element in unknown:  # It stands only in another system mode.
            found[element] = dict.fromkeys(unknown[element])
            continue
        if element in exposure:
            rows = {mode: _exposed(row, data) for mode, row in data.rows(element).items()}
            chances = mode_probabilities(rows, exposure[element], competing=True)
        else:
            chances = data.probabilities(element)
        found[element] = {m: float(chances[m]) for m in modes.listed if m != OK and chances.get(m)}
    return Possibilities(data, found, tuple(notes))


def _modes_without_data(formula: Formula, elements: list[str]) -> dict[str, list[int]]:
    """NG is the monograph's dummy mode, so it would only repeat a declared mode's rows."""
    modes, graph = formula.header.modes, formula.graph
    declared = [mode for mode in modes.listed if mode not in (OK, NG)]
    mode_sets: dict[str, list[int]] = {element: [] for element in elements}
    for op, detail in zip(graph.ops, graph.details, strict=True):
        if op is Op.LITERAL and detail.element in mode_sets:
            mode_sets[detail.element].append(detail.modes)
    return {
        element: [*declared, NG] if not declared or NG in partition(sets, modes.every) else declared
        for element, sets in mode_sets.items()
    }


def _exposure(formula: Formula, data: FailureData) -> dict[str, float | None]:
    """The hours for which each element of a group is at risk."""
    graph = formula.graph
    mission = Clock(data, formula.elements).mission if formula.groups else None
    hours: dict[str, float | None] = {}
    for group in formula.groups:
        span = mission
        if graph.ops[group] is Op.PHASES:
            span = sum(phase.hours * phase.factor for phase in graph.details[group])
        hours |= dict.fromkeys(graph.elements(group), span)
    return hours


def _exposed(row: FailureRow, data: FailureData) -> FailureRow:
    figures = row.figures
    is_fixed = figures.probability is not None or figures.reliability is not None
    if is_fixed or figures.shape is not None:
        return row
    dormant = (
        figures.active_rate * (data.dormancy or 0) if figures.dormant is None else figures.dormant
    )
    if dormant <= figures.active_rate:
        return row
    return replace(row, figures=replace(figures, rate=dormant, mtbf=None, ratio=None, factors=()))
