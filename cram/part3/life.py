"""Probabilities as functions of time, and the nested form evaluated on them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from cram.model.modes import NG, OK, Requirement
from cram.model.terms import Expansion, Nested
from cram.part3.evaluate import Pair, top_pair
from cram.part3.quadrature import Array

_NUMBERS_AT_ONCE = 2_000_000


class Share(NamedTuple):
    probability: Array
    slope: Array
    """The derivative with respect to time."""


States: TypeAlias = dict[int, Share]
"""By mode."""


class Life(Hashable, Protocol):
    def at(self, slept: Array, age: Array) -> States:
        """The state of what lay dormant for `slept` hours, and has been on for `age` since."""
        ...


def two_states(works: Array, fails: Array, density: Array) -> States:
    return {OK: Share(works, -density), NG: Share(fails, density)}


def nested_states(nested: Nested, states: Mapping[str, States], scale: Array) -> States:
    """The whole, from the states of its elements. No slope may exceed about 1 / `scale`.

    Slopes ride along as tiny imaginary parts (the complex-step derivative), which is exact.
    """
    step = np.maximum(scale * 1e-25, 1e-200)

    def pair_of(requirement: Requirement) -> Pair:
        sides = np.zeros((2, len(step)), complex)
        for mode, share in states[requirement.element].items():
            side = sides[0 if mode & requirement.modes else 1]
            side.real += share.probability
            side.imag += share.slope * step
        return sides[0], sides[1]

    works, fails = top_pair(nested, pair_of, np.ones(len(step), complex))
    # The smaller side has the smaller rounding error.
    density = np.where(fails.real < works.real, fails.imag, -works.imag) / step
    return two_states(works.real.clip(0, 1), fails.real.clip(0, 1), density)


def batches(nested: Nested, count: int) -> list[Array]:
    """The indices of so many times, in groups that can be evaluated in little memory."""
    size = sum(len(s.factors) + (s.size if isinstance(s, Expansion) else 1) for s in nested.steps)
    return np.array_split(np.arange(count), max(1, min(count, count * size // _NUMBERS_AT_ONCE)))


def joined(parts: list[States]) -> States:
    return {
        mode: Share(*map(np.concatenate, zip(*(part[mode] for part in parts), strict=True)))
        for mode in parts[0]
    }


@dataclass(frozen=True, eq=False)
class DiagramLife:
    """A nested form whose elements, some of which stand for groups, are independent."""

    nested: Nested
    lives: Mapping[str, Life]

    @cached_property
    def used(self) -> dict[str, Life]:
        return {element: self.lives[element] for element, _ in self.nested.requirements()}

    def at(self, slept: Array, age: Array) -> States:
        return joined([self._at(slept[some], age[some]) for some in batches(self.nested, len(age))])

    def _at(self, slept: Array, age: Array) -> States:
        by_life = {life: life.at(slept, age) for life in dict.fromkeys(self.used.values())}
        states = {element: by_life[life] for element, life in self.used.items()}
        return nested_states(self.nested, states, age)
