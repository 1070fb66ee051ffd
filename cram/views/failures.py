"""The FMEA, its worksheet, importance and success paths, as listings and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, astuple, fields
from typing import TYPE_CHECKING

from cram.views.json_text import Digits
from cram.views.listing import Listing, Value

if TYPE_CHECKING:
    from cram.analyses.by_class import ClassFmea
    from cram.analyses.fmea import Fmea
    from cram.analyses.importance import Importance
    from cram.analyses.paths import Paths
    from cram.analyses.worksheet import Worksheet, WorksheetRow


def _summary(counts: dict[int, int], unreliability: float | None = None) -> list[str]:
    lines = [
        "Rows by order: "
        + ", ".join(f"{n:,} of order {order}" for order, n in counts.items())
        + "."
    ]
    return (
        lines if unreliability is None else [*lines, f"System unreliability: {unreliability:.6g}."]
    )


def _filled(
    title: str, rows: Sequence[dict[str, Value]], columns: Sequence[str], notes: Sequence[str]
) -> Listing:
    """A listing without the columns that no row has a value for."""
    kept = [name for name in columns if not rows or any(row[name] is not None for row in rows)]
    return Listing(title, kept, [[row[name] for name in kept] for row in rows], notes)


def fmea_listing(result: Fmea) -> Listing:
    rows: list[dict[str, Value]] = [
        {
            "order": row.order,
            "failures": ", ".join(map(str, row.failures)),
            "probability": row.probability,
            "share": row.share,
        }
        for row in result.rows
    ]
    notes = [*_summary(result.counts, result.unreliability), *result.notes]
    return _filled(
        f"FMEA of {result.diagram}", rows, ["order", "failures", "probability", "share"], notes
    )


def fmea_document(result: Fmea) -> dict[str, object]:
    rows = [
        {
            "order": row.order,
            "failures": [{"element": element, "mode": mode} for element, mode in row.failures],
            "probability": row.probability,
            "share": row.share,
        }
        for row in result.rows
    ]
    return {
        "diagram": result.diagram,
        "unreliability": result.unreliability,
        "counts": result.counts,
        "left_out": result.left_out,
        "notes": result.notes,
        "rows": rows,
    }


def class_listing(result: ClassFmea) -> Listing:
    orders = {order: f"order_{order}" for order in result.counts}
    rows: list[dict[str, Value]] = [
        {
            "class": row.part_class,
            "mode": row.mode,
            "elements": row.elements,
            **{orders[order]: count for order, count in row.counts.items()},
            "unreliability_without": row.unreliability_without,
            "gain": row.gain,
            "share": row.gain / result.unreliability
            if row.gain is not None and result.unreliability
            else None,
        }
        for row in result.rows
    ]
    columns = [
        "class",
        "mode",
        "elements",
        *orders.values(),
        "unreliability_without",
        "gain",
        "share",
    ]
    notes = [*_summary(result.counts, result.unreliability), *result.notes]
    return _filled(f"Part classes of {result.diagram}", rows, columns, notes)


def class_document(result: ClassFmea) -> dict[str, object]:
    rows = [
        {"class" if key == "part_class" else key: value for key, value in asdict(row).items()}
        for row in result.rows
    ]
    return {
        "diagram": result.diagram,
        "unreliability": result.unreliability,
        "counts": result.counts,
        "notes": result.notes,
        "rows": rows,
    }


def _worksheet_cells(row: WorksheetRow) -> dict[str, Value]:
    effect, figures = row.effect, row.criticality
    changes = [("disables", effect.disabled), ("enables", effect.enabled)]
    (system, outcome), *_ = effect.on_systems.items()
    modes = effect.on_systems if len(effect.on_systems) > 1 else {}
    unfound = "none" if row.order_exceeds is None else f">{row.order_exceeds}"
    return {
        "element": row.element,
        "description": row.description,
        "class": row.part_class,
        "mode": row.mode,
        "local_effect": "; ".join(
            f"{verb} {', '.join(blocks)}" for verb, blocks in changes if blocks
        )
        or "none",
        "cut_off": ", ".join(effect.cut_off) or "none",
        "next_effect": f"loses {', '.join(effect.subsystems_lost)}"
        if effect.subsystems_lost
        else "none",
        "end_effect": "none" if outcome == "none" else f"{system} {outcome}",
        **{f"effect on {name}": change for name, change in modes.items()},
        "order": row.order or unfound,
        "compensation": "none" if row.order == 1 else ", ".join(row.compensation),
        "probability": row.probability,
        "severity": row.severity or None,
        "cause": row.cause or None,
        "detection": row.detection or None,
        "remarks": row.remarks or None,
        "beta": figures.beta if figures else None,
        "alpha": figures.alpha if figures else None,
        "part_rate": figures.part_rate if figures else None,
        "time": figures.time if figures else None,
        "mode_criticality": figures.mode if figures else None,
        "item_criticality": figures.item if figures else None,
    }


def _items(result: Worksheet) -> list[tuple[str, str, float]]:
    items = {
        (row.element, row.severity): row.criticality.item for row in result.rows if row.criticality
    }
    ranked = sorted(items.items(), key=lambda item: (not item[0][1], item[0][1], -item[1]))
    return [(element, severity, value) for (element, severity), value in ranked]


def worksheet_listings(result: Worksheet) -> list[Listing]:
    rows = [_worksheet_cells(row) for row in result.rows]
    notes = [*_summary(result.counts), *result.notes]
    listings = [
        _filled(
            f"Worksheet of {result.diagram}", rows, list(rows[0]) if rows else ["element"], notes
        )
    ]
    if items := _items(result):
        columns = ["element", "severity", "item_criticality"]
        listings.append(Listing(f"Item criticality of {result.diagram}", columns, items))
    return listings


def worksheet_document(result: Worksheet) -> dict[str, object]:
    rows = [
        {
            key: value
            for key, value in _worksheet_cells(row).items()
            if not key.startswith("effect on ")
        }
        | {"order": row.order, "order_exceeds": row.order_exceeds, "effects": row.effect.on_systems}
        for row in result.rows
    ]
    items = [
        {"element": e, "severity": s or None, "item_criticality": c} for e, s, c in _items(result)
    ]
    return {
        "diagram": result.diagram,
        "counts": result.counts,
        "notes": result.notes,
        "rows": rows,
        "items": items,
    }


def importance_listing(result: Importance) -> Listing:
    from cram.analyses.importance import ImportanceRow

    columns = [field.name for field in fields(ImportanceRow)]
    notes = [f"System unreliability: {result.unreliability:.6g}.", *result.notes]
    return Listing(
        f"Importance of failures in {result.diagram}", columns, [*map(astuple, result.rows)], notes
    )


def importance_document(result: Importance) -> dict[str, object]:
    return {
        "diagram": result.diagram,
        "unreliability": result.unreliability,
        "notes": result.notes,
        "rows": [asdict(row) for row in result.rows],
    }


def paths_listing(result: Paths) -> Listing:
    from cram.analyses.paths import spell_count

    rows: list[dict[str, Value]] = [
        {
            "path": number,
            "needs": " & ".join(need.designator for need in row.factors) or "nothing",
            "probability": row.probability,
        }
        for number, row in enumerate(result.rows, start=1)
    ]
    title = "Probability tree" if result.disjoint else "Minimal success paths"
    notes = [f"Paths in all: {spell_count(result.count)}.", *result.notes]
    return _filled(f"{title} of {result.diagram}", rows, ["path", "needs", "probability"], notes)


def paths_document(result: Paths) -> dict[str, object]:
    from decimal import Decimal

    rows = [
        {
            "factors": [{"element": need.element, "modes": need.modes} for need in row.factors],
            "probability": row.probability,
        }
        for row in result.rows
    ]
    # JSON readers refuse whole numbers of thousands of digits.
    count = result.count if result.count < 10**1000 else Digits(f"{Decimal(result.count):.15e}")
    return {
        "diagram": result.diagram,
        "disjoint": result.disjoint,
        "count": count,
        "reliability": result.reliability,
        "notes": result.notes,
        "rows": rows,
    }
