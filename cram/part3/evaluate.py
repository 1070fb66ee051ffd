"""Substitutes probabilities into the sums of Part 2, without losing a small result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import TYPE_CHECKING, Any, TypeAlias

from cram.model.chance import Chance, wide_context
from cram.model.errors import CramError
from cram.model.modes import Requirement
from cram.model.terms import Expansion, Factor, Flat, Module, Nested, Product, Step

if TYPE_CHECKING:
    from numpy.typing import NDArray

Number: TypeAlias = Any
"""A float, a Decimal, or a numpy array of floats with an entry for each time."""
Pair: TypeAlias = tuple[Number, Number]
"""The probability that an event holds, and that it does not."""

_SAFE_FROM_UNDERFLOW = 1e-280
_GUARD_DIGITS = 30
_MOST_DIGITS = 100_000


def evaluate_nested(nested: Nested, chance_of: Callable[[Requirement], Chance]) -> Chance:
    """In floats, and again in Decimals if the result is too small for a float."""

    def in_floats(requirement: Requirement) -> Pair:
        chance = chance_of(requirement)
        return float(chance.works), float(chance.fails)

    works, fails = top_pair(nested, in_floats, 1.0)
    if min(works, fails) > _SAFE_FROM_UNDERFLOW:
        return Chance.of(works, fails)
    with localcontext(wide_context(20)):
        works, fails = top_pair(nested, chance_of, Decimal(1))
        return Chance(min(works, Decimal(1)), min(fails, Decimal(1)))


def top_pair(nested: Nested, pair_of: Callable[[Requirement], Pair], one: Number) -> Pair:
    """Reliability and unreliability. `one` is the number 1 in the type and shape wanted."""
    return factor_pair(nested.top, step_pairs(nested, pair_of, one), pair_of)


def step_pairs(nested: Nested, pair_of: Callable[[Requirement], Pair], one: Number) -> list[Pair]:
    """Both sides of every step. Each is a sum of positive products, so nothing cancels."""
    pairs: list[Pair] = []
    for step in nested.steps:
        pairs.append(_step_pair(step, [factor_pair(f, pairs, pair_of) for f in step.factors], one))
    return pairs


def factor_pair(
    factor: Factor, steps: Sequence[Pair], pair_of: Callable[[Requirement], Pair]
) -> Pair:
    if isinstance(factor, Module):
        works, fails = steps[factor.step]
        return (works, fails) if factor.works else (fails, works)
    return pair_of(factor)


def _step_pair(step: Step, factors: list[Pair], one: Number) -> Pair:
    if isinstance(step, Product):
        works, fails = one, one * 0
        for holds, does_not in factors:
            works, fails = works * holds, fails + works * does_not
        return works, fails
    if isinstance(step, Expansion):
        works, fails = sum_pairs(step, [holds for holds, _ in factors], one)[-1].copy()
        return works, fails
    # Count whichever of the successes and the failures settles the vote sooner.
    fatal = len(factors) - step.needed + 1
    if step.needed <= fatal:
        return _at_least(step.needed, factors, one)
    fails, works = _at_least(fatal, [(does_not, holds) for holds, does_not in factors], one)
    return works, fails


def _zeros(shape: tuple[int, ...], one: Number) -> NDArray[Any]:
    import numpy as np

    return np.full(shape + np.shape(one), one * 0, dtype=np.asarray(one).dtype)


def _at_least(needed: int, events: list[Pair], one: Number) -> Pair:
    exactly = _zeros((needed,), one)
    exactly[0] = one
    enough = one * 0
    for holds, does_not in events:
        advanced = exactly * holds
        enough = enough + advanced[-1]
        exactly *= does_not
        exactly[1:] += advanced[:-1]
    return enough, exactly.sum(axis=0)


def sum_pairs(expansion: Expansion, weights: Sequence[Number], one: Number) -> NDArray[Any]:
    """Both sides of every sum of an expansion, given the probability of each of its `factors`."""
    values = _zeros((expansion.size, 2), one)
    values[0, 1] = values[1, 0] = one
    remaining = iter(weights)
    start = 2
    for level in expansion.levels:
        sums = values[start : start + len(level.children)]
        for children in level.children.T:
            sums += values.take(children, axis=0) * next(remaining)
        start += len(sums)
    return values


def evaluate_flat(
    flat: Flat, probabilities_of: Callable[[str], Mapping[int, Decimal]]
) -> tuple[Chance, list[Decimal]]:
    """The result, and the value of each term.

    Signed terms cancel, so the sum is taken in as many digits as it needs to leave the smaller of
    reliability and unreliability with digits to spare.
    """
    states = {element: probabilities_of(element) for element, _ in flat.requirements()}
    # Nothing but an exact zero is less likely than the least likely state of the system.
    floor = sum(1 - min(p.adjusted() for p in each.values() if p) for each in states.values())
    noise = len(str(sum(abs(term.coefficient) * (len(term.factors) + 1) for term in flat.terms)))
    digits = 2 * _GUARD_DIGITS + noise
    while True:
        with localcontext(wide_context(digits)):
            exact = {element: _summing_to_one(each) for element, each in states.items()}
            weights = {
                factor: sum(
                    (p for m, p in exact[factor.element].items() if m & factor.modes), Decimal(0)
                )
                for factor in flat.requirements()
            }
            values = [
                math.prod(map(weights.__getitem__, factors), start=Decimal(coefficient))
                for coefficient, factors in flat.terms
            ]
            works = sum(values, Decimal(0))
            largest = max(map(abs, values), default=Decimal(0))
            trusted = Decimal(1).scaleb(noise + _GUARD_DIGITS - digits)
            sides = [
                side if abs(side) > trusted * scale else Decimal(0)
                for side, scale in ((works, largest), (1 - works, Decimal(1)))
            ]
        if min(sides) < 0:
            raise CramError(
                f"the terms sum to {works:.9g}, which is not a probability",
                remedy="a term was changed or lost; make them again with cram part2",
            )
        if all(sides) or digits > floor + noise + _GUARD_DIGITS or digits > _MOST_DIGITS:
            return Chance(*sides), values
        digits *= 3


def _summing_to_one(probabilities: Mapping[int, Decimal]) -> dict[int, Decimal]:
    """The likeliest mode absorbs the rounding, which would otherwise swamp a small result."""
    likeliest = max(probabilities, key=probabilities.__getitem__)
    others = {mode: p for mode, p in probabilities.items() if mode != likeliest}
    return others | {likeliest: 1 - sum(others.values(), Decimal(0))}
