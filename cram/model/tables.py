"""Rows of the element table and the failure table, whether inline or from a file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal

from cram.model.errors import Place


@dataclass(frozen=True)
class Figures:
    """What one row says about one failure mode. Times are in hours and rates are per hour.

    At most one of `probability`, `reliability`, `rate`, `mtbf` and the Weibull pair is set.
    """

    probability: Decimal | None = None
    reliability: Decimal | None = None
    rate: float | None = None
    mtbf: float | None = None
    shape: float | None = None
    scale: float | None = None
    ratio: Decimal | None = None
    """The mode's part of a rate or probability that is given for the whole part: alpha."""
    factors: tuple[float, ...] = ()
    time: float | None = None
    dormant: float | None = None
    turn_on: Decimal | None = None
    mttr: float | None = None
    beta: Decimal | None = None
    """MIL-STD-1629A's conditional probability of the end effect."""
    severity: str = ""
    cause: str = ""
    detection: str = ""
    remarks: str = ""

    @property
    def multiplier(self) -> float:
        """What scales the cumulative hazard: the K factors and the mode ratio."""
        return math.prod(self.factors) * (1.0 if self.ratio is None else float(self.ratio))

    @property
    def active_rate(self) -> float:
        """The constant rate with its multiplier, or 0 for a row that has none."""
        return (1 / self.mtbf if self.mtbf else self.rate or 0.0) * self.multiplier

    @property
    def ages(self) -> bool:
        """Whether the chance of this mode grows with active time."""
        return self.shape is not None or self.active_rate > 0


@dataclass(frozen=True, slots=True)
class FailureRow:
    part_class: str
    mode: str
    """As written. Blank is NG."""
    figures: Figures
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class ElementRow:
    element: str
    part_class: str
    """Blank when the element is its own class."""
    description: str = ""
    place: Place | None = None


@dataclass(frozen=True)
class Tables:
    elements: tuple[ElementRow, ...] = ()
    failures: tuple[FailureRow, ...] = ()

    def __add__(self, other: Tables) -> Tables:
        return Tables(self.elements + other.elements, self.failures + other.failures)
