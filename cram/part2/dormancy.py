"""Keeps the sums from losing the fact that an element of a spare is not dormant."""

from __future__ import annotations

from collections.abc import Mapping

from cram.model.dormancy import awake_elements
from cram.model.errors import CramError
from cram.model.expression import Op
from cram.model.formula import Formula
from cram.model.graph import GROUPS
from cram.model.terms import Flat, Nested


def check_dormancy(
    formula: Formula, root: int, reliability: Flat | Nested, pseudoblocks: Mapping[int, str]
) -> None:
    """A block that cannot affect the result drops out of the sums, yet it switches its element on."""
    graph = formula.graph
    kept = {element for element, _ in reliability.requirements()}
    leaves: dict[bool, list[int]] = {True: [], False: []}
    for node in graph.below([root], GROUPS):
        if graph.ops[node] in GROUPS:
            leaves[pseudoblocks[node] in kept].append(node)
        elif graph.ops[node] is Op.LITERAL:
            leaves[graph.details[node].element in kept].append(node)
    if not leaves[False]:
        return
    dormant = {element for node in leaves[True] for element in graph.elements(node)}
    dormant -= awake_elements(graph, leaves[True])
    for element in (element for node in leaves[False] for element in graph.elements(node)):
        if element in dormant:
            raise CramError(
                f"{element} is a spare, and is also drawn where it cannot affect the result, "
                "so the terms cannot say when it is on",
                formula.elements.get(element),
                "remove that other block if the spare lies dormant; cram simulate takes it as drawn",
            )
