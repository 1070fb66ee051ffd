"""Element and failure tables."""

from __future__ import annotations

import csv
from collections.abc import Collection, Sequence

from cram.inputs.files import Files
from cram.inputs.text import decode
from cram.model.errors import CramError, Place
from cram.model.figures import FIGURE_COLUMNS, is_k_factor, read_figures
from cram.model.tables import ElementRow, FailureRow, Tables
from cram.model.units import Cell


def read_tables(
    element_paths: Sequence[str],
    failure_paths: Sequence[str],
    files: Files,
    elements: Collection[str],
) -> Tables:
    """`elements` are the model's names, to which the tables' names are matched."""
    element_rows = [
        ElementRow(row["element"].text, _text(row, "class"), _text(row, "description"), place)
        for path in element_paths
        for place, row in _rows(path, files, "element")
    ]
    failure_rows = [
        FailureRow(
            row["class"].text,
            _text(row, "mode"),
            read_figures(
                {k: c for k, c in row.items() if k in FIGURE_COLUMNS or is_k_factor(k)}, place
            ),
            place,
        )
        for path in failure_paths
        for place, row in _rows(path, files, "class")
    ]
    return Tables(tuple(element_rows), tuple(failure_rows))


def _text(row: dict[str, Cell], column: str) -> str:
    return row[column].text if column in row else ""


def _rows(path: str, files: Files, key: str) -> list[tuple[Place, dict[str, Cell]]]:
    source = decode(files.read(path))
    header: list[str] = []
    rows = []
    offset = 0
    for line in source.text.split("\n"):
        place = Place(source, offset)
        offset += len(line) + 1
        if not line.strip() or line.startswith("#"):
            continue
        cells = [cell.strip() for cell in next(csv.reader([line]))]
        if not header:
            header = [cell.casefold() for cell in cells]
            continue
        row = {
            column: Cell(cell, place) for column, cell in zip(header, cells, strict=False) if cell
        }
        if key not in row:
            raise CramError(f"the row has no {key}", place, f"fill in a column headed {key}")
        rows.append((place, row))
    return rows
