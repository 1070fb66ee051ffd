"""Which rows follow the clock of an analysis over time, and which keep a time of their own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cram.model.errors import CramError
from cram.model.tables import FailureRow
from cram.part3.data import FailureData


class Clock:
    def __init__(self, data: FailureData, elements: Iterable[str]) -> None:
        self.data = data
        self.mission = data.time
        """The mission time: the one that is set, or else the one that every ageing row gives."""
        if self.mission is None:
            times = {row.figures.time for _, row in self._rows(elements) if row.figures.ages}
            self.mission = times.pop() if len(times) == 1 else None

    def is_fixed(self, row: FailureRow) -> bool:
        """A rate over a time of the row's own is a probability, whatever the clock says."""
        return row.figures.ages and row.figures.time not in (None, self.mission)

    def fixed_elements(self, elements: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(name for name, row in self._rows(elements) if self.is_fixed(row)))

    def require_running(self, grouped: Iterable[str]) -> None:
        for element, row in self._rows(grouped):
            if self.is_fixed(row):
                raise CramError(
                    f"{element} has a time of its own, but its standby or phase group decides "
                    "how long it runs",
                    row.place,
                    "remove the time from the row, or give a probability in place of the rate",
                )

    def end(self, elements: Iterable[str]) -> float:
        """The mission time, which is needed only if one of these elements depends on it."""
        if self.mission is not None:
            return self.mission
        for _, row in self._rows(elements):
            if (row.figures.ages or row.figures.dormant) and not self.is_fixed(row):
                raise CramError(
                    f"{row.part_class} has a rate but no time",
                    row.place,
                    "add time 100 h to the diagram, or pass --time",
                )
        return 0.0

    def _rows(self, elements: Iterable[str]) -> Iterator[tuple[str, FailureRow]]:
        data = self.data
        return ((e, row) for e in elements if e not in data.given for row in data.rows(e).values())


def given_notes(data: FailureData) -> list[str]:
    given = [f"{element} is {data.modes.name(mode)}" for element, mode in data.given.items()]
    return [f"Given throughout: {', '.join(given)}."] if given else []
