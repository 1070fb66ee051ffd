"""Punched cards as lines of text: 80 columns, numbered from 1."""

from __future__ import annotations

import re
from typing import NamedTuple

from cram.model.errors import CramError, Place, Source
from cram.model.units import DASHES

COLUMNS = 80
PREAMBLE = r"(?:[^\S\n]*+(?:#[^\n]*+)?\n)*+"
"""Blank lines and comments, which may stand before the first card."""
_PLAIN = str.maketrans(dict.fromkeys(DASHES, "-") | dict.fromkeys("\xa0\u2007\u202f", " "))


class Card(NamedTuple):
    text: str
    """Padded with blanks."""
    source: Source
    offset: int
    length: int

    def field(self, first: int, last: int | None = None) -> str:
        return self.text[first - 1 : last or first]

    def place(self, column: int = 1) -> Place:
        return Place(self.source, self.offset + min(column - 1, self.length))

    def whole_number(self, first: int, last: int, what: str) -> int:
        """Blanks are zeros, so a number that is not right-justified would be misread."""
        text = self.field(first, last)
        if not re.fullmatch(" *[0-9]*", text):
            raise CramError(
                f"{what} must be a whole number in columns {first}-{last}, not '{text}'",
                self.place(first),
                "right-justify it, and check that no card before it is missing",
            )
        return int(text.strip() or 0)

    def require_blank(self, first: int, last: int, what: str) -> None:
        if stray := re.search(r"\S", self.field(first, last)):
            raise CramError(
                f"column {first + stray.start()} of {what} must be blank",
                self.place(first + stray.start()),
                "check the columns, and that no card before it is missing",
            )


class Deck:
    """The cards of a file, taken one at a time."""

    def __init__(self, source: Source) -> None:
        preamble = re.match(PREAMBLE, source.text)
        self.source = source
        self._offset = preamble.end() if preamble else 0
        self._end = len(source.text.rstrip())

    def peek(self) -> Card | None:
        if self._offset >= self._end:
            return None
        end = self.source.text.find("\n", self._offset, self._end)
        line = self.source.text[self._offset : self._end if end < 0 else end]
        text = line.rstrip().translate(_PLAIN)
        card = Card(text.ljust(COLUMNS), self.source, self._offset, len(line))
        if "\t" in text:
            raise CramError(
                "a tab stands on this card, so its columns are not known",
                card.place(text.index("\t") + 1),
                "replace the tab with spaces",
            )
        if len(text) > COLUMNS:
            raise CramError(
                f"this card has {len(text):,} columns",
                card.place(COLUMNS + 1),
                f"end it at column {COLUMNS}",
            )
        return card

    def take(self, what: str) -> Card:
        card = self.peek()
        if card is None:
            raise CramError(
                f"the deck is cut off: it ends before {what}",
                Place(self.source, self._end),
                "add the missing cards",
            )
        self._offset += card.length + 1
        return card
