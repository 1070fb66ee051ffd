"""Every doubt about a model at once. Only a model with standby or phases is solved for it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from cram.model.errors import CramError, Message, collected_warnings, warn
from cram.model.formula import Formula
from cram.model.tables import FailureRow
from cram.model.terms import Terms
from cram.part3.data import FailureData
from cram.part3.probabilities import start_probabilities
from cram.part3.proofread import lacking_modes, unused_rows
from cram.part3.result import evaluate
from cram.study import Study

_MOST_LISTED = 50


@dataclass(frozen=True)
class Proofreading:
    diagram: str
    element_count: int
    findings: tuple[Message, ...]

    @property
    def errors(self) -> tuple[Message, ...]:
        return tuple(finding for finding in self.findings if isinstance(finding, CramError))


def proofread(study: Study) -> Proofreading:
    errors: list[Message] = []
    with collected_warnings() as doubts:
        model = study.compiled
        data = study.data
        missing = [element for element in model.elements if not data.has(element)]
        if data.is_empty or len(missing) > _MOST_LISTED:
            errors += [data.no_data(missing, model.elements)] if missing else []
        else:
            errors += [data.no_data([element], model.elements) for element in missing]
        one_of_each_class = {
            data.part_class(name): name for name in model.elements if data.has(name)
        }
        in_groups = _grouped_elements(model)
        for element in one_of_each_class.values():
            try:
                rows = data.rows(element)
                if element in in_groups or _is_for_availability(rows, data):
                    start_probabilities(rows)
                else:
                    data.class_probabilities(element)
            except CramError as error:
                errors.append(error)
        if in_groups and not errors:
            errors += _group_errors(study)
        # An unknown mode in a row stops this check, and is among the errors already.
        with suppress(CramError):
            for doubt in lacking_modes(model, data):
                doubt.issue()
        for doubt in unused_rows(data, study.drawn_elements):
            doubt.issue()
    return Proofreading(model.name, len(model.elements), (*errors, *doubts))


def _is_for_availability(rows: Mapping[int, FailureRow], data: FailureData) -> bool:
    """Such rows need no mission time."""
    ageing = [row.figures for row in rows.values() if row.figures.ages]
    return data.time is None and all(each.mttr is not None for each in ageing)


def _group_errors(study: Study) -> list[CramError]:
    """Whether a group is exact depends on its data, so the only way to know is to solve it."""
    from cram.part3.time.life import InexactError

    try:
        evaluate(study.model if isinstance(study.model, Terms) else study.system_terms, study.data)
    except InexactError as refusal:
        warn(refusal.cause, refusal.place, refusal.remedy)
    except CramError as error:
        return [error]
    return []


def _grouped_elements(model: Formula | Terms) -> set[str]:
    """Equation 7 does not apply to these: standby and phases follow them through time."""
    groups = model.pseudoblocks.values() if isinstance(model, Terms) else model.groups
    return {element for group in groups for element in model.graph.elements(group)}
