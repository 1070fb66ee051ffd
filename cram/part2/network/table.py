"""A decision diagram that is made directly, as the frontier method makes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cram.part2.logic import ALWAYS, NEVER, TABLE, Logic


@dataclass(frozen=True, eq=False)
class Table:
    """Numbered as an `Expansion` is, with one level for each operand of its node.

    The first column is followed when the operand holds. The last level, and operand, is the top.
    """

    levels: tuple[NDArray[np.int32], ...]

    def over(self, logic: Logic, operands: Sequence[int]) -> int:
        """A reference to this table over the operands, with any constant among them put in."""
        if min(operands) > NEVER:
            return logic.add(TABLE, tuple(operands), self)
        firsts = np.cumsum([2, *map(len, self.levels)])
        same_as = np.arange(firsts[-1], dtype=np.int32)
        for operand, level, first in zip(operands, self.levels, firsts, strict=False):
            if operand <= NEVER:
                same_as[first : first + len(level)] = same_as[level[:, int(operand != ALWAYS)]]
        if same_as[-1] < 2:
            return ALWAYS if same_as[-1] else NEVER
        is_kept = np.zeros(len(same_as), dtype=bool)
        is_kept[[0, 1, same_as[-1]]] = True
        kept = []
        for operand, level, first in reversed(
            list(zip(operands, self.levels, firsts, strict=False))
        ):
            children = same_as[level[is_kept[first : first + len(level)]]]
            if len(children):
                is_kept[children] = True
                kept.append((operand, children))
        number = (np.cumsum(is_kept) - 1).astype(np.int32)
        levels = tuple(number[children] for _, children in reversed(kept))
        return logic.add(TABLE, tuple(operand for operand, _ in reversed(kept)), Table(levels))
