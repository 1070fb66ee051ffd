"""Part 2 as a whole: chooses the form, and expands the system and each of its subsystems."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

from cram.model import limits
from cram.model.errors import CramError, note, some_of
from cram.model.formula import Formula
from cram.model.names import FreshNames
from cram.model.terms import Flat, Nested, Terms
from cram.part2.dormancy import check_dormancy
from cram.part2.logic import LEAF, TABLE, VOTE, Logic
from cram.part2.nested import nest
from cram.part2.simplify import flatten
from cram.part2.translate import translate

Form: TypeAlias = Literal["flat", "nested"]

USABLE_TERMS = 1_000
USABLE_FACTORS = 50_000
# Where branches share elements most terms merge, and the bound on their number is far too high.
# With this few alternatives it is cheap to find out.
_FEW_ALTERNATIVES = 20
# Each subsystem is solved whole, so a deep hierarchy costs the square of its size.
_MOST_SUBSYSTEM_NODES = 200_000
_USUAL_DEPTH = 10


def expand(
    formula: Formula, memory: int, form: Form | None = None, *, subsystems: bool = True
) -> Terms:
    """With no `form`, each sum is flat if that is a size that people can use."""
    graph = formula.graph
    fresh = FreshNames(formula.elements, formula.diagrams)
    pseudoblocks: dict[int, str] = {}
    sums: dict[str, Flat | Nested] = {}
    names = formula.parts_of(formula.name) if subsystems else [formula.name]
    subsystem_nodes = 0
    for name in names:
        if subsystem_nodes > _MOST_SUBSYSTEM_NODES + _USUAL_DEPTH * len(graph.ops):
            left_out = some_of(names[len(sums) :])
            note(
                f"subsystems not solved on their own: {left_out}",
                remedy="--diagram NAME solves one",
            )
            break
        node = formula.diagrams[name].root
        for inner in graph.outermost_groups([node]) if formula.groups else ():
            if inner not in pseudoblocks:
                kind = graph.ops[inner].name.lower()
                pseudoblocks[inner] = fresh.like(f"{kind}-{len(pseudoblocks) + 1}")
        logic, (root,) = translate(graph, [node], memory, pseudoblocks if formula.groups else None)
        subsystem_nodes += len(logic.kinds) if sums else 0
        sums[name] = _expand_one(name, logic, root, memory, form)
        if formula.groups:
            check_dormancy(formula, node, sums[name], pseudoblocks)
    named = {name: node for node, name in pseudoblocks.items()}
    return Terms(sums, formula.system.sheet.title, formula.header, formula.elements, named, graph)


def _expand_one(
    name: str, logic: Logic, root: int, memory: int, form: Form | None
) -> Flat | Nested:
    if form != "nested":
        logic, root = flatten(logic, root)
    if form == "flat" or (form is None and _may_be_usable(logic, root)):
        from cram.part2.flat import TooManyTermsError, expand_flat

        try:
            # Sums on the way can be longer than the one at the end.
            flat = expand_flat(logic, root, limits.FLAT_TERMS if form else 4 * USABLE_TERMS)
        except TooManyTermsError:
            if form:
                raise CramError(
                    f"the flat form of {name} is too large: the limit is {limits.FLAT_TERMS:,} terms",
                    remedy="use the nested form, which is as exact: leave out --flat",
                ) from None
        else:
            factor_count = sum(len(term.factors) for term in flat.terms)
            if form or (len(flat.terms) <= USABLE_TERMS and factor_count <= USABLE_FACTORS):
                return flat
    return nest(logic, root, memory)


def _may_be_usable(logic: Logic, root: int) -> bool:
    """Judged from the formula alone: n terms and m make n * m in series, n + m + n * m in parallel."""
    nodes = logic.below(root)
    if sum(logic.kinds[node] == LEAF for node in nodes) > USABLE_FACTORS:
        return False
    most: dict[int, float] = {}
    alternatives = 0
    for reference in logic.negation_pushed_down(root):
        if logic.kinds[reference >> 1] == TABLE:
            return False
        needed, events = logic.as_vote(reference)
        if needed >= len(events):
            most[reference] = math.prod((most[event] for event in events), start=1.0)
        else:
            most[reference] = math.prod(most[event] + 1 for event in events) - 1
            alternatives += len(events) - 1
    is_exact = max(logic.parent_counts(nodes)) <= 1 and VOTE not in logic.kinds
    return most[root] <= USABLE_TERMS or (alternatives <= _FEW_ALTERNATIVES and not is_exact)
