"""The signs that word processors and keyboards put in place of the diagram language's own."""

from __future__ import annotations

import re

from cram.model.units import DASHES

_CURLY = "\u201c\u201d\u201e\u201f"
# Word turns --> into a Wingdings arrow, which is pasted as a character for private use.
_ARROWS = "\u27f6\u2794\u279c\u279d\u279e\u2192\u2b62\uf0e0\uf0ae"
_TWO_WAY_ARROWS = "\u27f7\u21c4\u21c6\u2194\uf0ab"
_PLAIN = {
    **dict.fromkeys(DASHES, "-"),
    **dict.fromkeys(_ARROWS, "\u2192"),
    **dict.fromkeys(_TWO_WAY_ARROWS, "\u2194"),
    **dict.fromkeys("\u200e\u200f", " "),  # Marks of writing direction.
    **dict(zip("\u2227\u2228\xac", "&|!", strict=True)),
    **{chr(ord(sign) + 0xFEE0): sign for sign in "(),:&|^!=/@<>-"},  # Full-width forms.
}
_QUOTATIONS = (
    r'"[^"\n]*+"',
    rf'["{_CURLY}][^"{_CURLY}\n]*+["{_CURLY}]',
    '\xab[^"\xab\xbb\n]*+\xbb',
)
_MARK = re.compile("|".join(("#[^\n]*", *_QUOTATIONS, f"[{''.join(_PLAIN)}{_CURLY}]")))


def plain_syntax(text: str) -> str:
    """One character for one, so that places stay true. What is inside quotes is left alone."""
    return text if text.isascii() else _MARK.sub(_plain, text)


def _plain(mark: re.Match[str]) -> str:
    found = mark[0]
    if found.startswith("#"):
        return found
    return f'"{found[1:-1]}"' if len(found) > 1 else _PLAIN.get(found, '"')
