"""Standby and phase groups, which Parts 1 and 2 carry as single blocks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Container
from contextlib import suppress
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cram.model.chance import Chance
from cram.model.dormancy import awake_elements
from cram.model.errors import warn
from cram.model.expression import Op, Phase
from cram.model.graph import WRAPPERS, Graph
from cram.model.modes import OK, Requirement
from cram.model.terms import Flat, Terms
from cram.part2.nested import nest_node
from cram.part3.data import FailureData
from cram.part3.evaluate import evaluate_nested
from cram.part3.time.clock import Clock
from cram.part3.time.diagram_life import DiagramLife
from cram.part3.time.laws import Laws
from cram.part3.time.life import InexactError, Life
from cram.part3.time.monotone import all_outcomes
from cram.part3.time.phases import PhasedLife
from cram.part3.time.quadrature import NEGLIGIBLE
from cram.part3.time.restate import flat_formula, nested_formula
from cram.part3.time.solver import Solver

_UNDERFLOW = 1e-300


class Member(NamedTuple):
    """The prime or a spare of a standby group."""

    name: str
    needed: float
    """The probability that all before it fail during the mission."""
    works_if_needed: float
    """That it then lasts to the end of the mission. NaN if it is never needed, or unknown."""


class PhaseLoss(NamedTuple):
    name: str
    phase: Phase
    loss: float
    """The probability that the mission gets this far, and no further."""


class Pseudoblock:
    """One group, taken alone."""

    def __init__(self, terms: Terms, name: str, laws: Laws) -> None:
        self._graph, self._node = terms.graph, terms.pseudoblocks[name]
        self.is_phased = self._graph.ops[self._node] is Op.PHASES
        self._data = laws.clock.data
        self._time = 0.0 if self.is_phased else laws.clock.end(self._graph.elements(self._node))
        self._solver = _solver(terms, self._node, laws, self._time)
        self.chance = self._chance(self._node)
        self.relative_error = self._solver.relative_error()
        self.floor = _floor(self._solver, self._node, self.chance)
        self.error = self.relative_error * float(min(self.chance)) + self.floor
        """The estimated numerical error of either side; 0 unless quadrature was needed."""

    @cached_property
    def members(self) -> list[Member]:
        graph, operands = self._graph, self._graph.operands[self._node]
        members: list[Member] = []
        works_before, needed = 0.0, 1.0
        for count, operand in enumerate(() if self.is_phased else operands, start=1):
            stack = graph.node(Op.STANDBY, operands[:count]) if count > 1 else operand
            try:
                works, fails = map(
                    float, self._chance(stack) if stack != self._node else self.chance
                )
            except InexactError:  # The whole group is exact, and that is what matters.
                works = fails = math.nan
            saved = needed - fails if fails < works_before else works - works_before
            if_needed = min(max(saved / needed, 0.0), 1.0) if needed else math.nan
            members.append(Member(self._label(operand), needed, if_needed))
            works_before, needed = works, fails
        return members

    @cached_property
    def phases(self) -> list[PhaseLoss]:
        life = self._solver.group(self._node) if self.is_phased else None
        if not isinstance(life, PhasedLife):
            return []
        names = map(self._label, self._graph.operands[self._node])
        return list(map(PhaseLoss, names, self._graph.details[self._node], life.losses()))

    def _chance(self, node: int) -> Chance:
        return _chance_at_end(self._solver.diagram(node), self._time, self._data)

    def _label(self, node: int) -> str:
        """The name of a block or diagram, or else the elements in it."""
        graph = self._graph
        if graph.ops[node] in WRAPPERS and not graph.details[node].endswith("*"):
            return str(graph.details[node])
        return ", ".join(graph.elements(node)) or "(perfect)"


def system_pseudoblocks(terms: Terms) -> dict[str, int]:
    """All but those that only the sums of subsystems name."""
    own, *others = ({element for element, _ in each.requirements()} for each in terms.sums.values())
    elsewhere = set[str]().union(*others) - own
    return {name: node for name, node in terms.pseudoblocks.items() if name not in elsewhere}


def solve_pseudoblocks(terms: Terms, data: FailureData) -> dict[str, Pseudoblock]:
    """Each group that behaves in the system as it does alone, though it may not be independent."""
    laws = Laws(Clock(data, terms.elements))
    shared = shared_elements(terms, terms.name)
    solved = {}
    for name, node in system_pseudoblocks(terms).items():
        _compare_times(terms.graph, node, laws.clock)
        if name not in shared:
            solved[name] = Pseudoblock(terms, name, laws)
        elif awake_elements(terms.graph, [node]).issuperset(shared[name]):
            with suppress(InexactError):  # The system may be exact although the group alone is not.
                solved[name] = Pseudoblock(terms, name, laws)
    return solved


def pseudoblock_chance(terms: Terms, name: str, data: FailureData) -> Chance:
    """One group alone, as if it shared nothing."""
    return Pseudoblock(terms, name, Laws(Clock(data, terms.elements))).chance


def shared_elements(terms: Terms, diagram: str) -> dict[str, list[str]]:
    """For each pseudoblock that is not independent in a diagram, the elements that it shares."""
    drawn = dict.fromkeys(element for element, _ in terms.sums[diagram].requirements())
    inside = {
        name: terms.graph.elements(terms.pseudoblocks[name])
        if name in terms.pseudoblocks
        else [name]
        for name in drawn
    }
    uses = Counter(element for elements in inside.values() for element in elements)
    shared = {name: [e for e in inside[name] if uses[e] > 1] for name in drawn}
    return {name: shared[name] for name in terms.pseudoblocks if shared.get(name)}


def solve_jointly(terms: Terms, diagram: str, data: FailureData) -> tuple[Chance, float]:
    """A diagram whose pseudoblocks are not independent, and the numerical error of the result."""
    graph, reliability = terms.graph, terms.sums[diagram]

    def literal(requirement: Requirement) -> int:
        group = terms.pseudoblocks.get(requirement.element)
        if group is None:
            return graph.literal(*requirement)
        return group if requirement.modes & OK else graph.negation(group)

    if isinstance(reliability, Flat):
        root = flat_formula(reliability, graph, literal)
    else:
        root = nested_formula(reliability, graph, literal)
    laws = Laws(Clock(data, terms.elements))
    groups = [node for node in graph.outermost_groups([root]) if graph.ops[node] is Op.STANDBY]
    time = laws.clock.end(element for node in groups for element in graph.elements(node))
    solver = _solver(terms, root, laws, time)
    life = solver.diagram(root)
    ungrouped = set(terms.elements).difference(terms.pseudoblock_of)
    chance = _chance_at_end(life, time, data, ungrouped)
    return chance, solver.relative_error() * float(min(chance)) + _floor(solver, root, chance)


def _floor(solver: Solver, node: int, chance: Chance) -> float:
    """The part of the error that is absolute, because a side is too small to be worked out."""
    resolved = solver.effort.floor if chance.works < chance.fails else NEGLIGIBLE
    floor = resolved * solver.relative_error() or _UNDERFLOW
    if min(chance) > floor * 1e15:
        return 0.0
    outcomes = all_outcomes(nest_node(solver.graph, node, solver.memory), solver.laws.prospects)
    return floor if min(outcomes) else 0.0


def _solver(terms: Terms, root: int, laws: Laws, time: float) -> Solver:
    return Solver(terms.graph, root, laws, terms.elements, [time], laws.clock.data.memory)


def _chance_at_end(
    diagram: DiagramLife, time: float, data: FailureData, ungrouped: Container[str] = ()
) -> Chance:
    """Elements that are in no group take their probabilities from `data`, as in any other run."""

    @cache
    def probabilities(life: Life) -> dict[int, float]:
        end = life.end if isinstance(life, PhasedLife) else time
        states = life.at(np.zeros(1), np.array([end]))
        return {mode: float(share.probability[0]) for mode, share in states.items()}

    def chance_of(requirement: Requirement) -> Chance:
        if requirement.element in ungrouped:
            return data.chance(requirement)
        sides = [0.0, 0.0]
        for mode, probability in probabilities(diagram.lives[requirement.element]).items():
            sides[not mode & requirement.modes] += probability
        return Chance.of(*sides)

    return evaluate_nested(diagram.nested, chance_of)


def _compare_times(graph: Graph, node: int, clock: Clock) -> None:
    if graph.ops[node] is Op.PHASES and clock.mission is not None:
        hours = math.fsum(phase.hours for phase in graph.details[node])
        if not math.isclose(hours, clock.mission):
            warn(
                f"the phases last {hours:g} h, and the mission time of {clock.mission:g} h "
                "applies only to what is outside them",
                remedy="make the two agree; cram curve gives the result part of the way through",
            )
