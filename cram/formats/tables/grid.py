"""Rows of cells, whether from delimited text or from a sheet, before any column has a meaning."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from cram.model import limits
from cram.model.errors import CramError, Place, Source

SEPARATORS = ",;\t"
_SPREADSHEET_ERROR = (
    r"#(?:N/A|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!|#{3,}(?=[,;\t]|\Z))"
)
is_spreadsheet_error = re.compile(_SPREADSHEET_ERROR).fullmatch


class Entry(NamedTuple):
    """A cell that is not blank."""

    text: str
    place: Place
    is_number: bool = False
    """A spreadsheet stored it as a number, so its point is a decimal point."""
    fault: str = ""
    """Why it cannot be read. That matters only if its column is used."""


class Line(NamedTuple):
    entries: dict[int, Entry]
    """By column. Never empty."""
    width: int

    @property
    def first(self) -> Entry:
        return next(iter(self.entries.values()))


class Grid(NamedTuple):
    name: str
    lines: list[Line]
    separator: str = ""
    """Blank for a sheet."""


def too_many_cells(name: str) -> CramError:
    return CramError(
        f"the table has more cells than the limit of {limits.TABLE_CELLS:,}",
        name,
        "delete the rows and columns that are not needed, the empty ones included",
    )


def delimited_lines(source: Source, separator: str) -> Iterator[Line]:
    """The csv module knows no places, and lets an unclosed quote swallow the rows after it."""
    text = source.text
    if text.count(separator) + text.count("\n") > limits.TABLE_CELLS:
        raise too_many_cells(source.name)
    space = rf"[^\S\n{separator}]*+"
    cell = re.compile(
        rf'{space}(?:=?"(?P<quoted>(?:[^"]++|"")*+)"{space}'
        rf"|[\u201c\u201e](?P<curly>[^\u201c\u201d\n]*+)[\u201c\u201d]{space}"
        rf'|(?P<bare>(?:"[^"\n{separator}]*+"|(?!"))[^\n{separator}]*+))'
        rf"(?P<end>[\n{separator}]|\Z)"
    )
    # `#` alone heads a column of row numbers.
    comment = rf"{space}(?!{_SPREADSHEET_ERROR}|#{separator})#[^\n]*+\n?"
    nothing = re.compile(rf"(?:{comment}|[ {separator}]*+\n)++")
    offset = 0
    while offset < len(text):
        if skipped := nothing.match(text, offset):
            offset = skipped.end()
            continue
        entries, width, end = {}, 0, separator
        while end == separator:
            match = cell.match(text, offset)
            if not match:
                raise CramError(
                    "this quote is not closed where its cell ends",
                    Place(source, text.index('"', offset)),
                    'add the closing "; inside a quoted cell, a quote is written twice',
                )
            quoted, curly, bare, end = match.groups()
            if content := " ".join((bare or curly or (quoted or "").replace('""', '"')).split()):
                start = match.start("bare" if bare else "curly" if curly else "quoted")
                entries[width] = Entry(content, Place(source, start))
            offset, width = match.end(), width + 1
        if entries:
            yield Line(entries, width)
