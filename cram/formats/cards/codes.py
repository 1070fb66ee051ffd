"""The codes of the monograph's cards (Figures 24 and 25), for reading and for punching."""

from __future__ import annotations

import re
from decimal import Context, Decimal

from cram.model.expression import Op

TYPE_CODES = {
    "I": "I  ", "IC": "I 1", "IB": "I+ ", "J": "J  ", "JB": "J+ ", "JCE": "J2 ", "JC": "J21",
    "CE": " 1 ", "C": " 2 ", "B": " + ", "S": "   ",
}  # fmt: skip
# The first symbol of each is Figure 24's, which is the one punched. Table 1 has others.
OPENING = "%(\u2308"
CLOSING = "\u25a1)\u230b\u2311\xa4\u25ca<"
CONNECTIVES = {Op.OR: ",", Op.EXCLUSIVE: ":;", Op.AND: "\xa3&\u2229"}

PLUS_DIGITS = "{ABCDEFGHI"
"""The digits 0 to 9 under a "+" punch, as a keypunch prints them."""
MINUS_DIGITS = "}JKLMNOPQR"
SIGNED_DIGITS = {
    **{sign: (1, digit) for digit, sign in enumerate(PLUS_DIGITS)},
    **{sign: (-1, digit) for digit, sign in enumerate(MINUS_DIGITS)},
    **{str(digit): (1, digit) for digit in range(10)},
    **dict.fromkeys("+&?", (1, 0)),  # Other printers' forms of a signed zero.
    **dict.fromkeys("-!", (-1, 0)),
}
VALUE_COLUMNS = range(11, 71, 10)
FACTOR_COLUMNS = range(21, 71, 10)
TIME_COLUMN = 71

_EIGHT_DIGITS = Context(prec=8)


def read_punched(field: str) -> Decimal | None:
    """0.aaaaaaaa x 10^nn, with the signs over the last a and the last n. None if it is not that."""
    if not re.fullmatch("[0-9]{7}.[0-9].", field) or not {field[7], field[9]} <= set(SIGNED_DIGITS):
        return None
    (sign, last), (exponent_sign, units) = SIGNED_DIGITS[field[7]], SIGNED_DIGITS[field[9]]
    exponent = exponent_sign * (10 * int(field[8]) + units)
    return (sign * Decimal(f"0.{field[:7]}{last}e{exponent}")).normalize()


def punched(number: Decimal) -> str | None:
    """The ten columns of a number, rounded to eight digits. None if its exponent does not fit."""
    rounded = _EIGHT_DIGITS.plus(number)
    exponent = rounded.adjusted() + 1 if rounded else 0
    if abs(exponent) > 99:
        return None
    digits = "".join(map(str, rounded.as_tuple().digits)).ljust(8, "0")
    tens, units = divmod(abs(exponent), 10)
    signed_last = (MINUS_DIGITS if number < 0 else PLUS_DIGITS)[int(digits[7])]
    return (
        f"{digits[:7]}{signed_last}{tens}{(MINUS_DIGITS if exponent < 0 else PLUS_DIGITS)[units]}"
    )
