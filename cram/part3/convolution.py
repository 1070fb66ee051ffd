"""Standby by quadrature: for Weibull laws, and for stacks too tall for a Markov chain.

If all before a spare fails at time s with density f(s), and the spare, switched on at s, has failed
by t with probability G(s, t), then the stack has failed by t with probability: the integral of
f(s) G(s, t) over s. Reliability and density have integrals of the same kind. All are positive, so
each keeps its relative accuracy.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from cram.model.errors import CramError
from cram.model.modes import NG, OK
from cram.model.progress import report_progress
from cram.part3.life import Life, States, two_states
from cram.part3.quadrature import NEGLIGIBLE, Array, Panels, fit_panels, split_integral

_MOST_POINTS = 100_000_000
_FLOOR = 1e-300
# A density below this part of the probabilities beside it need only be right in absolute terms.
_FAINT = 1e-3
_ROUNDING = 1e-15


@dataclass
class Effort:
    """What the integrals of one group aim for, and what they have reached and cost."""

    earliest: float
    """Nothing before this time matters."""
    latest: float
    tolerance: float
    errors: dict[object, float] = field(default_factory=dict)
    points: int = 0

    def record(self, source: object, error: float) -> None:
        self.errors[source] = max(self.errors.get(source, _ROUNDING), error)

    def spend(self, points: int) -> None:
        self.points += points
        report_progress(f"standby by quadrature, {self.points:,} points")
        if self.points > _MOST_POINTS:
            raise CramError(
                "standby groups that nest this deeply take too long to integrate",
                remedy="estimate the result with cram simulate",
            )


@dataclass(frozen=True, eq=False)
class Switchover:
    """`spare` is switched on when `before` fails. They share no element."""

    before: Life
    spare: Life
    effort: Effort

    def at(self, slept: Array, age: Array) -> States:
        zero = np.zeros_like(age)
        before = self.before.at(slept, age)
        at_once = self.before.at(slept, zero)[NG].probability
        from_start = _sides(self.spare.at(slept, age))
        dead_now = self.spare.at(slept + age, zero)[NG].probability
        known = at_once * from_start
        known[0] += before[OK].probability
        known[2] += before[NG].slope * dead_now
        running = np.flatnonzero(age)
        if len(running):
            known[:, running] += self._later(slept[running], age[running], known[:, running])
        works, fails, density = known
        # Mass that the nodes missed altogether shows here.
        self.effort.record(self, float(abs(works + fails - 1).max(initial=0.0)))
        return two_states(
            np.where(fails < 0.5, 1 - fails, works),
            np.where(works < 0.5, 1 - works, fails),
            density,
        )

    def _later(self, slept: Array, age: Array, known: Array) -> Array:
        """The part that comes from a switchover after the start."""
        effort = self.effort

        def integrand(some: Array, switch: Array, since: Array) -> Array:
            effort.spend(switch.size)
            asleep = np.repeat(slept[some], switch.shape[1])
            if isinstance(self.before, Table):
                density = self.before.density(switch.ravel())
            else:
                density = self.before.at(asleep, switch.ravel())[NG].slope
            values: Array = density * _sides(self.spare.at(asleep + switch.ravel(), since.ravel()))
            return values.reshape(3, *switch.shape)

        def judge(some: Array, values: Array) -> Array:
            works, fails, density = abs(values + known[:, some])
            return np.array([works, fails, density + _FAINT * works * fails / age[some]])

        reach = max(math.log(age.max()) - math.log(effort.earliest), 1.0)
        values, error = split_integral(integrand, age, reach, effort.tolerance, judge)
        effort.record(self, error)
        return values


def _sides(states: States) -> Array:
    return np.array([states[OK].probability, states[NG].probability, states[NG].slope])


class Table:
    """A life that no dormancy precedes, interpolated so that each spare adds one integral's cost.

    Logarithms are fitted against the logarithm of time, where they are nearly straight.
    """

    def __init__(self, life: Life, effort: Effort) -> None:
        self._start = _sides(life.at(np.zeros(1), np.zeros(1)))
        self._panels = _fit(life, effort)
        effort.record(self, float(self._panels.errors.max()))

    def at(self, slept: Array, age: Array) -> States:
        sides = np.tile(self._start, len(age))
        later = np.flatnonzero(age)
        if len(later):
            works, fails = (np.minimum(self._value(side, age[later]), 1) for side in (0, 1))
            sides[:, later] = works, fails, self.density(age[later])
        return two_states(*sides)

    def density(self, age: Array) -> Array:
        age = np.maximum(age, _FLOOR)
        density: Array = self._value(2, age) / age
        return density

    def _value(self, quantity: int, age: Array) -> Array:
        panels, low = self._panels, self._panels.starts[0]
        points = np.log(age)
        first, second = panels.value(quantity, np.array([low, low + 1]))
        # Every side starts as a power of time.
        fitted = panels.value(quantity, np.maximum(points, low))
        fitted += max(second - first, 0.0) * np.minimum(points - low, 0)
        values = np.exp(np.minimum(fitted, 50))
        return np.where(values > NEGLIGIBLE * 1e-50, values, 0.0)


def _fit(life: Life, effort: Effort) -> Panels:
    def logarithms(points: Array) -> Array:
        age = np.exp(points)
        works, fails, density = _sides(life.at(np.zeros_like(age), age))
        mass = np.maximum(density * age, 0) + _ROUNDING * works * fails
        values: Array = np.log(np.array([works, fails, mass]) + _FLOOR)
        return values

    def weigh(values: Array, tails: Array) -> Array:
        largest = np.exp(values.max(axis=-1))
        beside = largest + NEGLIGIBLE
        beside[2] += _FAINT * np.exp(values[0] + values[1]).min(axis=-1)
        errors: Array = np.expm1(np.minimum(tails, 600)) * largest / beside
        return errors

    low, high = math.log(effort.earliest), math.log(effort.latest)
    return fit_panels(logarithms, low, high, effort.tolerance, weigh)
