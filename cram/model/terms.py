"""The result of Part 2: reliability as sums of products of element probabilities."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from cram.model.diagram import Header
from cram.model.errors import CramError, Place, did_you_mean
from cram.model.graph import Graph
from cram.model.modes import Requirement

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Term(NamedTuple):
    coefficient: int
    factors: tuple[Requirement, ...]
    """At most one for each element."""


@dataclass(frozen=True)
class Flat:
    """The monograph's equation 1."""

    terms: tuple[Term, ...]

    def requirements(self) -> Iterator[Requirement]:
        return (factor for term in self.terms for factor in term.factors)


class Module(NamedTuple):
    """The event that an earlier step works, or that it does not."""

    step: int
    works: bool = True


Factor: TypeAlias = Requirement | Module


def opposite(factor: Factor, every_mode: int) -> Factor:
    if isinstance(factor, Module):
        return Module(factor.step, not factor.works)
    return Requirement(factor.element, every_mode & ~factor.modes)


@dataclass(frozen=True, slots=True)
class Product:
    """Works when all of its factors hold."""

    factors: tuple[Factor, ...]


@dataclass(frozen=True, slots=True)
class Vote:
    needed: int
    factors: tuple[Factor, ...]


@dataclass(frozen=True, eq=False, slots=True)
class Level:
    """Sums that expand about one keystone: sum i is the total of branch j times sum children[i, j].

    The branches split the states of one element or module: exactly one of them holds.
    """

    branches: tuple[Factor, ...]
    children: NDArray[np.int32]


@dataclass(frozen=True, eq=False, slots=True)
class Expansion:
    """A decision diagram. Sums 0 and 1 are the constants; the rest are numbered level by level.

    A sum refers only to earlier levels, and the last sum is the value of the whole.
    """

    levels: tuple[Level, ...]

    @property
    def size(self) -> int:
        return 2 + sum(len(level.children) for level in self.levels)

    @property
    def factors(self) -> tuple[Factor, ...]:
        return tuple(branch for level in self.levels for branch in level.branches)


Step: TypeAlias = Product | Vote | Expansion


@dataclass(frozen=True, eq=False)
class Nested:
    """A tree of independent steps: an element or a step feeds one factor or level, and no other."""

    steps: tuple[Step, ...] = field(repr=False)
    top: Module

    def requirements(self) -> Iterator[Requirement]:
        return (f for step in self.steps for f in step.factors if isinstance(f, Requirement))


@dataclass(frozen=True, eq=False)
class Terms:
    sums: dict[str, Flat | Nested] = field(repr=False)
    """The reliability of the system, then of each subsystem, by diagram name."""
    title: str
    header: Header = field(repr=False)
    elements: dict[str, Place | None] = field(repr=False)
    """Every element that needs data, those inside pseudoblocks included."""
    pseudoblocks: dict[str, int]
    """Each standby or phase group as a node of `graph`. In the sums it is an element, OK or NG."""
    graph: Graph = field(repr=False)

    @property
    def name(self) -> str:
        return next(iter(self.sums))

    @property
    def system(self) -> Flat | Nested:
        return self.sums[self.name]

    @cached_property
    def pseudoblock_of(self) -> dict[str, list[str]]:
        """The pseudoblocks that hold each element of a standby or phase group."""
        found: dict[str, list[str]] = {}
        for name, node in self.pseudoblocks.items():
            for element in self.graph.elements(node):
                found.setdefault(element, []).append(name)
        return found

    def with_system(self, name: str | None) -> Terms:
        """One of the sums alone."""
        if name is None or name == self.name:
            return self
        if name not in self.sums:
            remedy = did_you_mean(name, self.sums, "pass --diagram to cram part1 instead")
            raise CramError(f"these terms have no diagram named {name}", remedy=remedy)
        return replace(self, sums={name: self.sums[name]}, title="")
