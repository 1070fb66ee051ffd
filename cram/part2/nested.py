"""The nested form: a product or a vote for each simple module, and an expansion for the rest."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from cram.model.graph import Graph
from cram.model.modes import Requirement
from cram.model.terms import Expansion, Factor, Level, Module, Nested, Product, Step, Vote
from cram.part2.logic import ALL, ALWAYS, LEAF, NEVER, VOTE, Logic
from cram.part2.modules import split_modules
from cram.part2.simplify import simplify
from cram.part2.translate import translate

if TYPE_CHECKING:
    from cram.part2.decision.solver import Solver


def nest_node(graph: Graph, node: int, memory: int) -> Nested:
    """The nested form of one node of a formula, with time ignored as `translate` describes."""
    logic, (root,) = translate(graph, [node], memory)
    return nest(logic, root, memory)


def nest(logic: Logic, root: int, memory: int) -> Nested:
    logic, root = simplify(logic, root)
    if root <= NEVER:
        return Nested((Product(()),), Module(0, root == ALWAYS))
    if logic.kinds[root >> 1] == LEAF:
        return Nested((Product((logic.requirement(root),)),), Module(0))
    return _Nesting(logic, root, memory).nested()


class _Nesting:
    def __init__(self, logic: Logic, root: int, memory: int) -> None:
        self.logic = logic
        self.root = root
        self.memory = memory
        self.modules = split_modules(logic, root)
        self.steps: list[Step] = []
        self.solved: dict[int, Module] = {}
        self.solver: Solver | None = None

    def nested(self) -> Nested:
        logic = self.logic
        for node in logic.below(self.root):
            if node in self.modules and logic.kinds[node] != LEAF:
                children = logic.children(node)
                are_independent = self.modules.issuperset(children)
                if are_independent and len(set(children)) == len(children):
                    self.solved[node] = self._add(self._direct(node))
                else:
                    self.solved[node] = self._expand(node)
        top = self.solved[self.root >> 1]
        return Nested(tuple(self.steps), Module(top.step, top.works != bool(self.root & 1)))

    def _add(self, step: Step, works: bool = True) -> Module:
        self.steps.append(step)
        return Module(len(self.steps) - 1, works)

    def _factor(self, reference: int) -> Factor:
        if self.logic.kinds[reference >> 1] == LEAF:
            return self.logic.requirement(reference)
        module = self.solved[reference >> 1]
        return Module(module.step, module.works != bool(reference & 1))

    def _either(self, reference: int) -> tuple[Factor, ...]:
        return self._factor(reference), self._factor(reference ^ 1)

    def _direct(self, node: int) -> Step:
        kind, operands = self.logic.kinds[node], self.logic.operands[node]
        if kind == ALL:
            return Product(tuple(map(self._factor, operands)))
        if kind == VOTE:
            return Vote(self.logic.details[node], tuple(map(self._factor, operands)))
        levels = self.logic.details[node].levels
        return Expansion(tuple(map(Level, map(self._either, operands), levels)))

    def _expand(self, node: int) -> Module:
        from cram.part2.decision.region import Region
        from cram.part2.decision.solver import Solver

        self.solver = self.solver or Solver(self.memory)
        decided = self.solver.solve(Region.under(self.logic, node, self.modules))
        if isinstance(decided, bool):
            return self._add(Product(()), decided)
        levels = []
        for keystone, children in decided:
            if isinstance(keystone, int):
                branches = self._either(2 * keystone)
            else:
                branches = tuple(Requirement(keystone.element, part) for part in keystone.parts)
            levels.append(Level(branches, children))
        # An "or" is a negated conjunction, but its sums read better as chances of success.
        is_turned = 2 * node not in self.wanted
        for level in levels if is_turned else ():
            level.children[level.children < 2] ^= 1
        return self._add(Expansion(tuple(levels)), not is_turned)

    @cached_property
    def wanted(self) -> set[int]:
        return set(self.logic.negation_pushed_down(self.root))
