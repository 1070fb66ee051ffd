"""What happens when a model outgrows its memory budget."""

from __future__ import annotations

from cram.model.errors import CramError


class OverBudgetError(CramError):
    def __init__(self, what: str, memory: int) -> None:
        super().__init__(
            f"{what} does not fit the memory budget of {memory / 2**20:,.0f} MiB",
            remedy="raise the budget, as in --memory 12G; get guaranteed bounds from "
            "cram run --bounds; or estimate the answer with cram simulate",
        )
