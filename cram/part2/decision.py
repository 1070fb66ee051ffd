"""Solves a region with oxidd's decision diagrams."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from cram.part2.budget import OverBudgetError
from cram.part2.logic import ALL, VOTE
from cram.part2.ordering import candidate_orders
from cram.part2.region import Keystone, Region, branch_count

Decided = bool | list[tuple[Keystone, NDArray[np.int32]]]


class Solver:
    def __init__(self, memory: int) -> None:
        self.memory = memory

    def solve(self, region: Region) -> Decided:
        capacity = 1 << 18
        orders = candidate_orders(region)
        while capacity * 48 <= self.memory:
            for order in orders:
                manager = BDDManager(capacity, capacity // 4, 1)
                try:
                    return _export(manager, _build(manager, region, order), order)
                except DDMemoryError:
                    pass
            capacity *= 4
        raise OverBudgetError("the decision diagram", self.memory)


def _build(manager: BDDManager, region: Region, order: list[Keystone]) -> BDDFunction:
    logic = region.logic
    bits = {k: [manager.var(v) for v in manager.add_vars(branch_count(k) - 1)] for k in order}
    built = {0: manager.true()}
    for node, keystone in region.keystones.items():
        if isinstance(keystone, int):
            built[node] = bits[keystone][0]
            continue
        holds = [
            manager.true() if p & logic.details[node].modes else manager.false()
            for p in keystone.parts
        ]
        built[node] = holds.pop()
        for bit, value in reversed(list(zip(bits[keystone], holds, strict=True))):
            built[node] = bit.ite(value, built[node])
    for gate in region.gates:
        operands = [~built[r >> 1] if r & 1 else built[r >> 1] for r in logic.operands[gate]]
        if logic.kinds[gate] == ALL:
            result = operands.pop()
            for operand in reversed(operands):
                result = operand & result
        elif logic.kinds[gate] == VOTE:
            at_least = [manager.true()] + [manager.false()] * logic.details[gate]
            for operand in reversed(operands):
                for k in range(len(at_least) - 1, 0, -1):
                    at_least[k] = operand.ite(at_least[k - 1], at_least[k])
            result = at_least[-1]
        else:
            sums = [manager.false(), manager.true()]
            for operand, level in zip(operands, logic.details[gate].levels, strict=True):
                sums += [operand.ite(sums[a], sums[b]) for a, b in level.tolist()]
            result = sums[-1]
        built[gate] = result
    return built[region.top]


def _export(manager: BDDManager, function: BDDFunction, order: list[Keystone]) -> Decided:
    if function.valid() or not function.satisfiable():
        return function.valid()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "nodes"
        manager.export_dddmp(path, [function], ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n")
    support = np.array(head.partition(b"\n.ids ")[2].partition(b"\n")[0].split(), dtype=np.int32)
    first, _, rest = body.split(b"\n", 2)
    rows = np.fromstring(rest[: -len(b".end\n")], dtype=np.int32, sep=" ").reshape(-1, 4)
    bit = np.concatenate([[-1, -1, -1], support[rows[:, 1]]])
    high = np.concatenate([[0, 0, 0], rows[:, 2]])
    low = np.concatenate([[0, 0, 0], rows[:, 3]])
    number = np.zeros(len(bit), dtype=np.int32)
    number[1 if b"T" in first else 2] = 1
    count = 2
    levels = []
    end = sum(branch_count(k) - 1 for k in order)
    falling = -bit[3:]
    for keystone in reversed(order):
        start = end - branch_count(keystone) + 1
        nodes = entries = np.arange(*np.searchsorted(falling, [-start, -start + 1])) + 3
        if len(nodes):
            columns = []
            for b in range(start, end):
                at = bit[nodes] == b
                columns.append(np.where(at, high[nodes], nodes))
                nodes = np.where(at, low[nodes], nodes)
            levels.append((keystone, number[np.stack([*columns, nodes], axis=1)]))
            number[entries] = np.arange(count, count + len(entries))
            count += len(entries)
        end = start
    return levels
