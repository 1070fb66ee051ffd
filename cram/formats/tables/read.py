"""Element and failure tables, from CSV, TSV, .xlsx or the monograph's cards."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import islice

from cram.formats.cards.deck import PREAMBLE, Deck
from cram.formats.tables.grid import SEPARATORS, Grid, Line, delimited_lines
from cram.formats.tables.headings import heading_of, is_numeric, nearest_column
from cram.formats.tables.matching import matched
from cram.formats.tables.records import header_strength, tables_in
from cram.formats.tables.rows import rows_of
from cram.inputs.files import Files, InputFile
from cram.inputs.text import decode
from cram.model.errors import CramError, Source, warn
from cram.model.tables import Tables

_LINES_SEARCHED = 200
_is_part_3_deck = re.compile(PREAMBLE + r"(?:.{1,80}\n)?[0-9]{12}.{40,66}OK *\n").match


def read_tables(
    element_paths: Sequence[str],
    failure_paths: Sequence[str],
    files: Files,
    elements: Collection[str],
    inline: Tables | None = None,
) -> Tables:
    """`elements` are the model's names, to which the tables' names are matched.

    So are the classes of its `inline` data. A table's columns tell what it holds, so either list
    may name any file.
    """
    found = Tables()
    seen: set[object] = set()
    for path in dict.fromkeys((*element_paths, *failure_paths)):
        file = files.read(path)
        if (file.identity or path) not in seen:
            seen.add(file.identity or path)
            found += _read_file(file, elements)
    return matched(found, elements, inline or Tables())


def _read_file(file: InputFile, elements: Collection[str]) -> Tables:
    if file.data.startswith(b"PK\x03\x04"):
        from cram.formats.tables.spreadsheet import read_workbook

        grids = read_workbook(file)
    else:
        source = decode(file)
        if _is_part_3_deck(source.text):
            from cram.formats.cards.data import read_data

            return read_data(Deck(source)).header.tables
        grids = [_delimited(source)]
    if not any(grid.lines for grid in grids):
        raise CramError("the table is empty", file.name, "check the export that made it")
    headless = [grid for grid in grids if not any(map(header_strength, grid.lines))]
    complaints = sorted((_no_header(grid) for grid in headless if grid.lines), key=lambda c: -c[0])
    if len(headless) == len(grids):
        raise complaints[0][1]
    for likeness, error in complaints:
        if likeness > 1:
            warn(f"this sheet is not used: {error.cause}", error.place, error.remedy)
    tables = [rows_of(table) for grid in grids for table in tables_in(grid, elements)]
    if not any(table.elements or table.failures for table in tables):
        raise CramError("the table has a header and no rows", file.name, "add its rows")
    return Tables(
        tuple(row for table in tables for row in table.elements),
        tuple(row for table in tables for row in table.failures),
    )


def _delimited(source: Source) -> Grid:
    """The separator is the one that gives the best header."""

    def merit(separator: str) -> tuple[int, int]:
        best = (0, 0)
        with suppress(CramError):  # It is raised again if this separator is chosen.
            for line in islice(delimited_lines(source, separator), _LINES_SEARCHED):
                best = max(best, (header_strength(line), _likeness(line)))
                if best[0]:
                    break
        return best

    separator = max(SEPARATORS, key=merit)
    return Grid(source.name, list(delimited_lines(source, separator)), separator)


def _likeness(line: Line) -> int:
    """How many of a line's cells are headings, or nearly."""
    texts = [entry.text for entry in islice(line.entries.values(), 50)]
    return sum(bool(heading_of(text) or nearest_column(text)) for text in texts)


def _no_header(grid: Grid) -> tuple[int, CramError]:
    """Why the likeliest line is not a header, and how like one it is."""
    line = max(grid.lines[:_LINES_SEARCHED], key=_likeness)
    entries = line.entries.values()
    columns = {heading.column for entry in entries if (heading := heading_of(entry.text))}
    cause, place = "no row has the headings of a table", line.first.place
    remedy = (
        "head the columns element and class, or class and one of probability, reliability, rate "
        "and mtbf, with commas, semicolons or tabs between them"
    )
    if columns & {"element", "class"}:
        cause = "the table has no column of classes or of failure data"
    elif any(map(is_numeric, columns)):
        cause = "the table has no column headed class or element"
    for entry in islice(entries, 50):
        near = None if heading_of(entry.text) else nearest_column(entry.text)
        if near and near not in columns:
            cause, place = f"unknown column '{entry.text}'", entry.place
            remedy = f"did you mean {near}?"
    return _likeness(line), CramError(cause, place, remedy)
