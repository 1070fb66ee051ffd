"""A compiled formula as plain logic, for formats that have no subsystems, loops or standby."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cram.model import limits, voting
from cram.model.errors import CramError
from cram.model.expression import Op
from cram.model.formula import Formula
from cram.model.graph import FALSE, GROUPS, TRUE, WRAPPERS, Graph


class Logic(NamedTuple):
    graph: Graph
    """Only literals, constants, NOT, AND, OR, EXCLUSIVE and VOTE lie below the root."""
    root: int
    names: dict[int, str]
    """Of the nodes that were convenience blocks or subsystems."""


def plain_logic(formula: Formula, target: str) -> Logic:
    """`target` names the format, for the message about what it cannot hold."""
    old, graph = formula.graph, Graph(formula.graph.every_mode)
    new: dict[int, int] = {}
    names: dict[int, str] = {}
    solved: dict[int, list[int]] = {}
    for node in old.below([formula.root]):
        op, detail = old.ops[node], old.details[node]
        if op in GROUPS:
            raise CramError(
                f"{target} cannot express {op.name.lower()}(...), where the order of failures matters",
                formula.system.sheet.place,
                "convert to cram or sheet, or choose a subsystem without it with --diagram",
            )
        if op is Op.MEMBER:
            new[node] = solved[old.operands[node][0]][detail]
            continue
        operands = [new[operand] for operand in old.operands[node]]
        if op is Op.CYCLE:
            solved[node] = _least_fixed_point(graph, detail[0], operands)
        elif op in WRAPPERS:
            new[node] = operands[0]
            names.setdefault(operands[0], detail)
        elif op in (Op.FALSE, Op.TRUE):
            new[node] = node
        else:
            new[node] = graph.like(op, operands, detail)
    return Logic(graph, new[formula.root], names)


def at_least(graph: Graph, needed: int, voters: Sequence[int]) -> int:
    """A vote in "and" and "or"."""
    spare = len(voters) - needed
    if needed * spare > limits.CUT_BLOCKS:
        raise CramError(
            f"written out, this vote of {needed:,} of {len(voters):,} would pass the limit of "
            f"{limits.CUT_BLOCKS:,} blocks",
            remedy="convert to cram or sheet, which keep the vote",
        )

    def counted(voter: int, fewer: int, enough: int) -> int:
        return graph.any_of([enough, graph.all_of([fewer, voter])])

    return voting.at_least(needed, voters, TRUE, FALSE, counted)


def _least_fixed_point(graph: Graph, key: object, definitions: list[int]) -> list[int]:
    """Unrolls a flow network. Each round feeds at least one more member, or changes nothing."""
    inside: dict[int, None] = {}
    for node in graph.below(definitions):
        is_unknown = graph.ops[node] is Op.UNKNOWN and graph.details[node][0] == key
        if is_unknown or any(operand in inside for operand in graph.operands[node]):
            inside[node] = None
    if len(inside) * len(definitions) > limits.CUT_BLOCKS:
        raise CramError(
            f"written without loops, this network of {len(definitions):,} blocks would pass the "
            f"limit of {limits.CUT_BLOCKS:,} blocks",
            remedy="convert to cram or sheet, which keep the loops",
        )
    values = [FALSE] * len(definitions)
    for _ in definitions:
        now: dict[int, int] = {}
        for node in inside:
            op, detail = graph.ops[node], graph.details[node]
            operands = [now.get(operand, operand) for operand in graph.operands[node]]
            # A claim of exclusion is about the solved network, not about one round of it.
            op = Op.OR if op is Op.EXCLUSIVE else op
            now[node] = values[detail[1]] if op is Op.UNKNOWN else graph.like(op, operands, detail)
        values = [now.get(definition, definition) for definition in definitions]
    return values
