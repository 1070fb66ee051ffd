"""Rule RE3 at scale: rewrites that keep the meaning and leave less for the decision diagrams."""

from __future__ import annotations

from cram.part2.logic import ALL, ALWAYS, Logic


def flatten(logic: Logic, root: int) -> tuple[Logic, int]:
    """A fresh copy in which a conjunction that has one user is merged into that user."""
    nodes = logic.below(root)
    parents = logic.parent_counts(nodes)
    kinds, operands = logic.kinds, logic.operands
    merged = {
        reference
        for node in nodes
        if kinds[node] == ALL
        for reference in operands[node]
        if not reference & 1 and kinds[reference >> 1] == ALL and parents[reference >> 1] == 1
    }
    flat = Logic(logic.every_mode)
    new = {0: ALWAYS}
    for node in nodes:
        if not node or 2 * node in merged:
            continue
        gathered, stack = [], list(reversed(operands[node]))
        while stack:
            reference = stack.pop()
            if reference in merged:
                stack += reversed(operands[reference >> 1])
            else:
                gathered.append(new[reference >> 1] ^ (reference & 1))
        new[node] = flat.like(kinds[node], gathered, logic.details[node])
    return flat, new[root >> 1] ^ (root & 1)


def simplify(logic: Logic, root: int) -> tuple[Logic, int]:
    return flatten(logic, root)
