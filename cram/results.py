"""What the Python API returns: the analyses' own dataclasses, able to show themselves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Self

from cram.analyses import (
    availability,
    bounds,
    by_class,
    curve,
    fmea,
    importance,
    paths,
    simulate,
    worksheet,
)
from cram.part3.result import Evaluation
from cram.views import failures, over_time
from cram.views.bounds import bounds_text
from cram.views.listing import Listing, as_text
from cram.views.notebook import listings_html, text_html
from cram.views.printout import printout, result_listing

if TYPE_CHECKING:
    from cram.views.drawing import picture


class Text(str):
    """The output of a stage, which `cram.loads` reads back."""

    def _repr_html_(self) -> str:
        return text_html(self)


@dataclass(frozen=True)
class Result:
    """The probability of success. `str` gives Part 3's printout, without its terms."""

    diagram: str
    reliability: float
    unreliability: float
    numerical_error: float
    subsystems: dict[str, tuple[float, float]]
    """The reliability and unreliability of each."""
    _evaluation: Evaluation = field(repr=False, compare=False)

    @classmethod
    def _of(cls, evaluation: Evaluation) -> Self:
        sides = {
            name: (float(works), float(fails))
            for name, (works, fails) in evaluation.chances.items()
        }
        name = evaluation.terms.name
        return cls(name, *sides.pop(name), evaluation.error, sides, evaluation)

    def __str__(self) -> str:
        return printout(self._evaluation, show_terms=False)

    def _repr_html_(self) -> str:
        return listings_html([result_listing(self._evaluation)])


@dataclass(frozen=True, repr=False)
class Picture:
    _drawn: picture.Picture

    def svg(self) -> str:
        return self._drawn.svg()

    def png(self) -> bytes:
        return self._drawn.png()

    def dot(self) -> str:
        return self._drawn.dot()

    _repr_svg_ = svg


class _Tabular:
    """Prints as the command's text, and is a table in a notebook."""

    @classmethod
    def _of(cls, result: Any) -> Self:
        return cls(**{each.name: getattr(result, each.name) for each in fields(result)})

    def _listings(self) -> Sequence[Listing]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join(map(as_text, self._listings()))

    def _repr_html_(self) -> str:
        return listings_html(self._listings())


class Bounds(_Tabular, bounds.Bounds):
    def __str__(self) -> str:
        return bounds_text(self)

    def _repr_html_(self) -> str:
        return text_html(bounds_text(self))


class Fmea(_Tabular, fmea.Fmea):
    def _listings(self) -> Sequence[Listing]:
        return [failures.fmea_listing(self)]


class ClassFmea(_Tabular, by_class.ClassFmea):
    def _listings(self) -> Sequence[Listing]:
        return [failures.class_listing(self)]


class Worksheet(_Tabular, worksheet.Worksheet):
    def _listings(self) -> Sequence[Listing]:
        return failures.worksheet_listings(self)


class Importance(_Tabular, importance.Importance):
    def _listings(self) -> Sequence[Listing]:
        return [failures.importance_listing(self)]


class Paths(_Tabular, paths.Paths):
    def _listings(self) -> Sequence[Listing]:
        return [failures.paths_listing(self)]


class Curve(_Tabular, curve.Curve):
    def _listings(self) -> Sequence[Listing]:
        return over_time.curve_listings(self)


class Availability(_Tabular, availability.Availability):
    def _listings(self) -> Sequence[Listing]:
        return over_time.availability_listings(self)


class Simulation(_Tabular, simulate.Simulation):
    def _listings(self) -> Sequence[Listing]:
        return over_time.simulation_listings(self)
