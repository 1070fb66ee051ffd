"""A line of news from long work. Only the command line listens, and only on a terminal."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def report_progress(news: str) -> None:
    if (listen := listener.get()) is not None:
        listen(news)
