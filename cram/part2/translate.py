"""From Part 1's formula graph to Part 2's signed logic."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cram.model.expression import Op
from cram.model.graph import FALSE, GROUPS, TRUE, Graph
from cram.model.modes import OK
from cram.part2.logic import ALWAYS, NEVER, Logic


def translate(
    graph: Graph, roots: Sequence[int], memory: int, pseudoblocks: Mapping[int, str] | None = None
) -> tuple[Logic, list[int]]:
    """The logic, and a reference for each root.

    `pseudoblocks` names the outermost standby and phase groups, which then become leaves. Without
    it time is ignored: a standby group needs one of its parts, and a mission needs every phase.
    """
    logic = Logic(graph.every_mode)
    closed = {FALSE: NEVER, TRUE: ALWAYS}
    for node in graph.below(roots, () if pseudoblocks is None else GROUPS):
        op = graph.ops[node]
        if op is Op.LITERAL:
            closed[node] = logic.leaf(*graph.details[node])
        elif op in GROUPS and pseudoblocks is not None:
            closed[node] = logic.leaf(pseudoblocks[node], OK)
        elif op is Op.MEMBER:
            from cram.part2.network.cycle import solve_member

            closed[node] = solve_member(graph, node, logic, closed, memory)
        elif graph.operands[node] and op is not Op.CYCLE:
            # What depends on an unknown is left to its cycle.
            operands = [closed.get(operand, -1) for operand in graph.operands[node]]
            if -1 not in operands:
                closed[node] = logic.gate(op, operands, graph.details[node])
    return logic, [closed[root] for root in roots]
