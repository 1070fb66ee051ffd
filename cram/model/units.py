"""Numbers with units, read exactly and converted to hours."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple

from cram.model.errors import CramError, Place, did_you_mean

HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "y": 8760.0}
PER_HOUR = {"/h": 1.0, "/y": 1 / 8760, "FPMH": 1e-6, "FIT": 1e-9, "%/1000h": 1e-5}
PER_HOUR |= {f"/{unit}": 1 / hours for unit, hours in HOURS.items()}

_NUMBER = re.compile(
    r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([-+]?[0-9]+))?)\s*(.*?)\s*", re.S
)
# Products and quotients of a few such numbers still fit a float.
_LARGEST_EXPONENT = 150
_SMALLEST_EXPONENT = -300


class Cell(NamedTuple):
    """A value as it was written, in a table or after a key."""

    text: str
    place: Place | str | None = None


def _split(cell: Cell, what: str, *, signed: bool = False) -> tuple[Decimal, str]:
    match = _NUMBER.fullmatch(cell.text)
    if not match or re.match(r"[.,0-9]", match[3]):
        raise CramError(
            f"{what} must be a finite number, not '{cell.text}'",
            cell.place,
            "write a number such as 0.25 or 3.2e-7",
        )
    number = Decimal(match[1]) if len(match[2] or "") < 8 else None
    if number is None or (
        number and not _SMALLEST_EXPONENT <= number.adjusted() <= _LARGEST_EXPONENT
    ):
        raise CramError(
            f"{what} {match[1]} is out of range",
            cell.place,
            f"use 0 or a number from 1e{_SMALLEST_EXPONENT} to 1e{_LARGEST_EXPONENT}",
        )
    if signed:
        return number, match[3]
    if number < 0:
        raise CramError(f"{what} {match[1]} is negative", cell.place, "use a number of 0 or more")
    return number.copy_abs(), match[3]


def unit_size(unit: str, units: dict[str, float]) -> float | None:
    wanted = "".join(unit.split()).casefold()
    return next((size for name, size in units.items() if name.casefold() == wanted), None)


def _measure(cell: Cell, what: str, units: dict[str, float], default: Cell | None) -> float:
    number, written = _split(cell, what)
    unit = Cell(written, cell.place) if written else default
    if unit is None:
        return float(number)
    size = unit_size(unit.text, units)
    if size is None:
        remedy = did_you_mean(unit.text, units, f"use one of {', '.join(units)}")
        raise CramError(f"unknown unit '{unit.text}' for {what}", unit.place, remedy)
    return float(number * Decimal(repr(size)))


def read_hours(cell: Cell, what: str = "time", unit: Cell | None = None) -> float:
    return _measure(cell, what, HOURS, unit)


def read_rate(cell: Cell, what: str = "rate", unit: Cell | None = None) -> float:
    return _measure(cell, what, PER_HOUR, unit)


def read_decimal(cell: Cell, what: str, *, signed: bool = False) -> Decimal:
    number, unit = _split(cell, what, signed=signed)
    if unit:
        raise CramError(f"{what} takes no unit", cell.place, f"remove '{unit}'")
    return number


def read_number(cell: Cell, what: str) -> float:
    return float(read_decimal(cell, what))


def read_probability(cell: Cell, what: str = "probability") -> Decimal:
    """A Decimal, so that 1 - 0.999999999999 keeps all of its digits."""
    number, unit = _split(cell, what)
    if unit == "%":
        sign, digits, exponent = number.as_tuple()
        number = Decimal((sign, digits, int(exponent) - 2))
    elif unit:
        raise CramError(f"{what} takes no unit", cell.place, f"remove '{unit}', or give a rate")
    if number > 1:
        raise CramError(
            f"{what} {cell.text.strip()} is outside 0 to 1",
            cell.place,
            "write a fraction such as 0.95, or a percentage such as 95%",
        )
    return number


def spell_number(number: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(number).removesuffix(".0")
