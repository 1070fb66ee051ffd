"""How models and results show themselves in a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from cram.model.errors import collected_warnings
from cram.study import Study
from cram.views.listing import Listing, shown

_MOST_ROWS = 200
_MOST_CHARACTERS = 20_000
# These classes keep MathJax from typesetting a name such as $x_1$.
_OPENING = '<div class="tex2jax_ignore mathjax_ignore">'


def drawing_svg(study: Study) -> str:
    from cram.views.drawing.picture import draw

    with collected_warnings():  # Showing a model again should not repeat what was said of it.
        return draw(study).svg()


def text_html(text: str) -> str:
    """A formula, terms or a printout."""
    rest = len(text) - _MOST_CHARACTERS
    left_out = f"<p>{rest:,} more characters are not shown.</p>" if rest > 0 else ""
    return f"{_OPENING}<pre>{escape(text[:_MOST_CHARACTERS])}</pre>{left_out}</div>"


def listings_html(listings: Iterable[Listing]) -> str:
    return f"{_OPENING}{''.join(map(_table, listings))}</div>"


def _table(listing: Listing) -> str:
    sides = ["right" if listing.is_numeric(i) else "left" for i in range(len(listing.columns))]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(cells, sides, strict=True)
        inner = (f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>' for cell, side in pairs)
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(row("td", map(shown, values)) for values in listing.rows[:_MOST_ROWS])
    rest = len(listing.rows) - _MOST_ROWS
    notes = [*([f"{rest:,} more rows are not shown."] if rest > 0 else []), *listing.notes]
    return (
        f"<p><b>{escape(listing.title)}</b></p>"
        f"<table><thead>{row('th', listing.columns)}</thead><tbody>{body}</tbody></table>"
        + "".join(f"<p>{escape(note)}</p>" for note in notes)
    )
