"""The recurrence behind every vote: k of n is k of the first n - 1, or k - 1 of them and the nth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Event = TypeVar("Event")


def at_least(
    needed: int,
    voters: Sequence[Event],
    always: Event,
    never: Event,
    counted: Callable[[Event, Event, Event], Event],
) -> Event:
    """`counted(voter, one fewer so far, as many so far)` is "as many, with this voter counted"."""
    reached = [always] + [never] * needed
    for seen, voter in enumerate(voters, start=1):
        # A lower count could not get to `needed` with the voters that are left.
        fewest_useful = max(needed - (len(voters) - seen), 1)
        for count in range(min(seen, needed), fewest_useful - 1, -1):
            reached[count] = counted(voter, reached[count - 1], reached[count])
    return reached[needed]
