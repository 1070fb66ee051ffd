"""The results of curve, availability and simulate, as listings and as JSON."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

from cram.model.chance import Chance, after_nines
from cram.views.json_text import Digits, chance_fields
from cram.views.listing import Listing, Value

if TYPE_CHECKING:
    from cram.analyses.availability import Availability
    from cram.analyses.curve import Curve
    from cram.analyses.simulate import Simulation

FOR_PEOPLE = ("text", "markdown")
"""The formats that round; the others keep every digit."""
_ROUNDS_TO_ONE = 1e-4


def _sides(works: float, fails: float, for_people: bool) -> list[Value]:
    """Neither is ever shown as 1 unless the other is 0."""
    chance = Chance.of(works, fails)
    if not for_people:
        return [*chance_fields(chance).values()]
    return [
        Digits(_nines(side)) if 0 < side.fails < _ROUNDS_TO_ONE else float(side.works)
        for side in (chance, chance.reversed())
    ]


def _nines(chance: Chance) -> str:
    return (
        "0" + after_nines(chance, 2) if chance.fails > 1e-12 else f"1 - {float(chance.fails):.2g}"
    )


def _fields(works: float, fails: float, *names: str) -> dict[str, Digits]:
    return chance_fields(Chance.of(works, fails), *names)


def _error_note(what: str, relative: float) -> list[str]:
    return [f"{what} by quadrature, with an estimated relative error of {relative:.1e}."] * bool(
        relative
    )


def curve_listings(curve: Curve, for_people: bool = True) -> list[Listing]:
    """The rows, then the lives. For a CSV or a workbook, pass `for_people=False`."""
    rows = [
        [row.time, *_sides(row.reliability, row.unreliability, for_people), row.hazard]
        for row in curve.rows
    ]
    notes = [*curve.notes, *_error_note("The rows are", curve.relative_error)]
    lives: list[list[Value]] = [["MTTF", curve.mttf]]
    lives += [[f"B{percent:g}", hours] for percent, hours in curve.b_lives.items()]
    lives = [[name, _hours(hours)] for name, hours in lives]
    has_error = curve.mttf_error > 0
    return [
        Listing(
            f"Reliability of {curve.diagram} over time",
            ["time", "reliability", "unreliability", "hazard"],
            rows,
            notes,
        ),
        Listing(
            "Lives",
            ["life", "hours"],
            lives,
            _error_note("The MTTF is", curve.mttf_error / curve.mttf if has_error else 0.0),
        ),
    ]


def _hours(hours: Value) -> Value:
    if isinstance(hours, float) and not math.isfinite(hours):
        return "infinite" if hours > 0 else "undefined"
    return hours


def curve_document(curve: Curve) -> dict[str, object]:
    return {
        "diagram": curve.diagram,
        "mttf": curve.mttf,
        "mttf_is_infinite": math.isinf(curve.mttf),
        "mttf_error": curve.mttf_error,
        "b_lives": [{"percent": each, "time": hours} for each, hours in curve.b_lives.items()],
        "relative_error": curve.relative_error,
        "rows": [
            {"time": row.time, **_fields(row.reliability, row.unreliability), "hazard": row.hazard}
            for row in curve.rows
        ],
        "notes": curve.notes,
    }


def availability_listings(result: Availability, for_people: bool = True) -> list[Listing]:
    """One table, so that a CSV holds all of it."""
    up, down = _sides(result.availability, result.unavailability, for_people)
    rows: list[list[Value]] = [
        ["steady-state availability", None, up],
        ["steady-state unavailability", None, down],
        ["failure frequency, per hour", None, result.failure_frequency],
        ["MTBF (mean up time)", None, result.mtbf],
        ["mean down time", None, result.mean_down_time],
        ["mean cycle time (up and down)", None, result.mean_cycle_time],
    ]
    names = ("point availability", "point unavailability")
    names_of_means = ("mission average availability", "mission average unavailability")
    for row in result.rows:
        values = _sides(row.availability, row.unavailability, for_people)
        values += _sides(row.mean_availability, row.mean_unavailability, for_people)
        rows += [[n, row.time, v] for n, v in zip(names + names_of_means, values, strict=True)]
    notes = [*result.notes, *_error_note("Averages are", result.relative_error)]
    return [Listing(f"Availability of {result.diagram}", ["measure", "time", "value"], rows, notes)]


def availability_document(result: Availability) -> dict[str, object]:
    names = ("availability", "unavailability")
    return {
        "diagram": result.diagram,
        **_fields(result.availability, result.unavailability, *names),
        "failure_frequency": result.failure_frequency,
        "mtbf": result.mtbf,
        "mean_down_time": result.mean_down_time,
        "mean_cycle_time": result.mean_cycle_time,
        "rows": [
            {
                "time": row.time,
                **_fields(row.availability, row.unavailability, *names),
                **_fields(
                    row.mean_availability, row.mean_unavailability, *(f"mean_{n}" for n in names)
                ),
            }
            for row in result.rows
        ],
        "relative_error": result.relative_error,
        "notes": result.notes,
    }


def simulation_listings(result: Simulation, for_people: bool = True) -> list[Listing]:
    (low, high), (least, most) = result.interval, result.unreliability_interval
    pairs = [(result.reliability, result.unreliability), (low, most), (high, least)]
    estimate, worst, best = (_sides(works, fails, for_people) for works, fails in pairs)
    rows: list[list[Value]] = [
        ["reliability", estimate[0], worst[0], best[0]],
        ["unreliability", estimate[1], best[1], worst[1]],
    ]
    over = f" of {result.time:g} h" if result.time else ""
    summary = (
        f"{result.failures:,} of {result.trials:,} trials{over} failed, with seed {result.seed}. "
        f"Low and high bound a {100 * result.confidence:.10g} % confidence interval."
    )
    columns = ["measure", "estimate", "low", "high"]
    return [Listing(f"Simulation of {result.diagram}", columns, rows, [summary, *result.notes])]


def simulation_document(result: Simulation) -> dict[str, object]:
    return asdict(result)
