"""Runs the analyses that apply to a study, and gathers what the report says."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from cram.analyses.availability import Availability, availability
from cram.analyses.curve import Curve, curve
from cram.analyses.fmea import Fmea, fmea
from cram.analyses.importance import Importance, importance
from cram.model.errors import CramError, CramWarning, collected_warnings, note, warn
from cram.model.terms import Expansion, Terms
from cram.part3.result import Evaluation, evaluate
from cram.study import Study
from cram.views.listing import Listing
from cram.views.report import tables
from cram.views.report.assumptions import assumptions
from cram.views.report.drawings import Drawings, drawings
from cram.views.report.tables import Excerpt

Result = TypeVar("Result")

_CURVE_POINTS = 201
_USUAL_ORDER = 2
_ENOUGH_ROWS = 10
_HIGHEST_ORDER_TRIED = 8
# A model with more sums than this has no flat form that anyone would read.
_MOST_SUMS_TO_TRY_FLAT = 2_000


class Input(NamedTuple):
    name: str
    size: int
    sha256: str


@dataclass(frozen=True)
class Content:
    study: Study
    evaluation: Evaluation | None
    """None when there is no failure data, or no time for its rates."""
    fmea: Fmea | None
    importance: Importance | None
    curve: Curve | None
    availability: Availability | None
    drawings: Drawings
    formula: Excerpt
    terms: Listing | Excerpt
    results: list[Listing]
    data: list[Listing]
    assumptions: list[str]
    inputs: list[Input]
    warnings: list[CramWarning]


def gather(loaded: Study, order: int | None, top: int) -> Content:
    """The model is read again, since the report must hold every warning, from the first."""
    files = loaded.files
    read_before = len(files.read_so_far)
    with collected_warnings() as warnings:
        study = Study(loaded.file, files, loaded.settings)
        formula = tables.formula_excerpt(study)
        data = None if study.data.is_empty else study.complete_data
        figures = [row.figures for e in study.elements for row in study.data.rows(e).values()]
        terms = _terms(study)
        ages = any((each.ages or each.dormant) and each.time is None for each in figures)
        life = _optional("curve", lambda: curve(study, points=_CURVE_POINTS)) if ages else None
        is_repaired = any(each.mttr is not None for each in figures)
        uptime = _optional("availability", lambda: availability(study)) if is_repaired else None
        if data is None:
            evaluation = None
        elif life and data.time is None:  # The curve needs no mission time, so it can stand alone.
            evaluation = _optional("reliability", lambda: evaluate(terms, data), note)
        else:
            evaluation = evaluate(terms, data)
        failures = _optional("FMEA", lambda: _fmea(study, order, top, evaluation is None))
        ranking = _optional("importance", lambda: importance(study)) if evaluation else None
        results = list(tables.result_listings(evaluation)) if evaluation else []
        listings = list(tables.data_listings(study, with_probabilities=evaluation is not None))
        drawn = drawings(study, ranking, failures.rows if failures else ())
    for warning in warnings:
        warning.issue()
    read = [loaded.file, *files.read_so_far[read_before:]]
    inputs = (Input(f.name, len(f.data), hashlib.sha256(f.data).hexdigest()) for f in read)
    return Content(
        study=study,
        evaluation=evaluation,
        fmea=failures,
        importance=ranking,
        curve=None if life is None or life.is_flat else life,
        availability=uptime,
        drawings=drawn,
        formula=formula,
        terms=tables.terms_view(terms, evaluation),
        results=results,
        data=listings,
        assumptions=list(assumptions(study)),
        inputs=list(dict.fromkeys(inputs)),
        warnings=warnings,
    )


def _optional(
    name: str, analysis: Callable[[], Result], say: Callable[..., None] = warn
) -> Result | None:
    """The answer stands even if one of the other analyses cannot be made."""
    try:
        return analysis()
    except CramError as error:
        say(f"the report has no {name}: {error.cause}", error.place, error.remedy)
        return None


def _terms(study: Study) -> Terms:
    steps = study.nested.steps
    sums = sum(step.size if isinstance(step, Expansion) else 1 for step in steps)
    if sums <= _MOST_SUMS_TO_TRY_FLAT:
        return study.terms()
    has_subsystems = bool(study.formula.system.sheet.subsystems())
    return study.terms("nested") if has_subsystems else study.system_terms


def _fmea(study: Study, order: int | None, top: int, qualitative: bool) -> Fmea:
    """With no `order`, a very redundant system is followed to higher orders until it has rows."""
    result = fmea(study, order or _USUAL_ORDER, top, qualitative=qualitative)
    highest = 0 if order else min(_HIGHEST_ORDER_TRIED, len(study.elements))
    with suppress(CramError):  # The lower orders stand if a higher one is too much work.
        for higher in range(_USUAL_ORDER + 1, highest + 1):
            if sum(result.counts.values()) >= _ENOUGH_ROWS:
                break
            longer = fmea(study, higher, top, qualitative=qualitative)
            result = longer if longer.counts[higher] else result
    return result
