"""A probability together with its complement, and the ways to print them."""

from __future__ import annotations

import decimal
from decimal import Decimal
from typing import NamedTuple


def wide_context(digits: int = 34) -> decimal.Context:
    """Decimal arithmetic in which no probability underflows."""
    return decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def complement(probability: Decimal) -> Decimal:
    """1 - probability, to a precision that keeps every digit of a written number."""
    return wide_context(len(probability.as_tuple().digits) + 34).subtract(1, probability)


class Chance(NamedTuple):
    """Each side is computed in its own right, since 1 - R in floats loses a small unreliability."""

    works: Decimal
    fails: Decimal

    @classmethod
    def of(cls, works: float, fails: float) -> Chance:
        # Rounding in long sums can pass 1 by a few units in the last place.
        return cls(Decimal(repr(min(float(works), 1.0))), Decimal(repr(min(float(fails), 1.0))))

    def reversed(self) -> Chance:
        return Chance(self.fails, self.works)


_MOST_NINES = 400


def full_digits(value: Decimal, other_side: Decimal) -> str:
    """A number for JSON or CSV. It reads back as the nearest float, yet is never a false 0 or 1."""
    if float(value) == 1 and other_side:
        if other_side.adjusted() < -_MOST_NINES:
            return "0." + "9" * _MOST_NINES
        short = wide_context(3).plus(other_side)
        return str(wide_context(_MOST_NINES + 9).subtract(1, short)).rstrip("0")
    if value and value.adjusted() < -300:
        return f"{wide_context(15).normalize(value):e}"
    return repr(float(value))


def floating(value: Decimal, *, below_one: bool = False) -> str:
    """The monograph's `.99954581 E 00`. A value that is `below_one` is never rounded up to 1."""
    if not value:
        return ".00000000 E 00"
    rounded = wide_context(8).plus(value)
    if below_one and rounded == 1:
        rounded = Decimal("0.99999999")
    digits = "".join(map(str, rounded.as_tuple().digits)).ljust(8, "0")
    exponent = rounded.adjusted() + 1
    sign = "-" if rounded < 0 else ""
    return f"{sign}.{digits} E{'-' if exponent < 0 else ' '}{abs(exponent):02d}"


def floating_sides(chance: Chance) -> tuple[str, str]:
    works = floating(chance.works, below_one=chance.fails > 0)
    return works, floating(chance.fails, below_one=chance.works > 0)


def after_nines(chance: Chance, significant: int) -> str:
    """JPL's NSIG: the reliability to so many digits after its leading nines."""
    if not chance.fails or not chance.works:
        return "1" if chance.works else "0"
    if chance.works < Decimal("0.1"):
        return f"{chance.works:.{significant - 1}e}"
    fails = wide_context(15).normalize(chance.fails)
    # 0.001 is 1 - .999 and so has three nines, while 0.0011 has two.
    nines = -fails.adjusted() - (fails.as_tuple().digits != (1,))
    if nines > _MOST_NINES:
        return f"1 - {fails:.{significant - 1}e}"
    context = wide_context(nines + significant + 20)
    step = Decimal(1).scaleb(-nines - significant)
    return str(context.quantize(context.subtract(1, fails), step)).removeprefix("0")
