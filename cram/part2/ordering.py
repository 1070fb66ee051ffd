"""Variable orders for decision diagrams. No one order wins, so several are offered."""

from __future__ import annotations

from cram.model.digraph import postorder
from cram.part2.logic import TABLE
from cram.part2.region import Keystone, Region


def candidate_orders(region: Region) -> list[list[Keystone]]:
    logic = region.logic
    weight = dict.fromkeys(region.keystones, 1.0)
    for gate in region.gates:
        weight[gate] = sum(weight.get(child, 0.0) for child in logic.children(gate))

    def walk(sign: int) -> list[Keystone]:
        def children(node: int) -> list[int]:
            if node in region.keystones:
                return []
            if logic.kinds[node] == TABLE:
                return logic.children(node)[::-1]
            return sorted(logic.children(node), key=lambda child: sign * weight.get(child, 0.0))

        nodes = postorder([region.top], children)
        return list(dict.fromkeys(region.keystones[n] for n in nodes if n in region.keystones))

    return [walk(-1), walk(1), walk(0)]
