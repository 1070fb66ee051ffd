"""The memory budget, and what happens when a model outgrows it."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from cram.model.errors import CramError

# Python, its libraries and the model itself need the rest.
_SHARE_OF_MACHINE = 0.6


class OverBudgetError(CramError):
    def __init__(self, what: str, memory: int, *, has_bounds: bool = True) -> None:
        bounds = "get guaranteed bounds from cram run --bounds, " * has_bounds
        super().__init__(
            f"{what} does not fit the memory budget of {memory / 2**20:,.0f} MiB",
            remedy=f"raise the budget, as in --memory 12G, {bounds}or estimate with cram simulate",
        )


def affordable(memory: int) -> int:
    """The budget, lowered to what this process can have without being killed."""
    return int(min([memory, *(limit * _SHARE_OF_MACHINE for limit in _machine_limits())]))


@cache
def _machine_limits() -> list[int]:
    limits = []
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        # Threads and shared libraries take much address space that they never fill.
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0] // 2)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return [limit for limit in limits if limit > 0]
