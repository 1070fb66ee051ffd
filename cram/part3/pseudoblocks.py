"""Standby and phase groups, which Parts 1 and 2 carry as single blocks."""

from __future__ import annotations

from dataclasses import dataclass

from cram.model.chance import Chance
from cram.model.errors import CramError
from cram.model.terms import Terms
from cram.part3.data import FailureData


@dataclass(frozen=True)
class Pseudoblock:
    chance: Chance


def solve_pseudoblocks(terms: Terms, data: FailureData) -> dict[str, Pseudoblock]:
    if terms.pseudoblocks:
        raise CramError("standby and phases cannot be computed yet")
    return {}
