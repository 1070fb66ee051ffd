"""Part 3 as a whole: the probability of success of the system and of each subsystem."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal

from cram.model.chance import Chance
from cram.model.modes import NG, OK, Requirement
from cram.model.terms import Flat, Terms
from cram.part3.data import FailureData
from cram.part3.evaluate import evaluate_flat, evaluate_nested
from cram.part3.pseudoblocks import Pseudoblock, solve_pseudoblocks


@dataclass(frozen=True, eq=False)
class Substitution:
    """The probabilities to put into the terms: the tables' for elements, and each pseudoblock's."""

    data: FailureData
    pseudoblocks: dict[str, Pseudoblock]

    def probabilities(self, element: str) -> dict[int, Decimal]:
        if element in self.pseudoblocks:
            chance = self.pseudoblocks[element].chance
            return {OK: chance.works, NG: chance.fails}
        return self.data.probabilities(element)

    def chance(self, requirement: Requirement) -> Chance:
        if requirement.element in self.pseudoblocks:
            chance = self.pseudoblocks[requirement.element].chance
            return chance if requirement.modes & OK else chance.reversed()
        return self.data.chance(requirement)


@dataclass(frozen=True, eq=False)
class Evaluation:
    terms: Terms = field(repr=False)
    substitution: Substitution = field(repr=False)
    chances: dict[str, Chance]
    """The system, then each subsystem."""
    term_values: list[Decimal] = field(repr=False)
    """The signed value of each term of the system, if its form is flat."""

    @property
    def chance(self) -> Chance:
        return self.chances[self.terms.name]


def evaluate(terms: Terms, data: FailureData) -> Evaluation:
    data.require(terms.elements)
    substitution = Substitution(data, solve_pseudoblocks(terms, data))
    chances: dict[str, Chance] = {}
    term_values: list[Decimal] = []
    for name, reliability in terms.sums.items():
        if isinstance(reliability, Flat):
            chances[name], values = evaluate_flat(reliability, substitution.probabilities)
            term_values = values if name == terms.name else term_values
        else:
            chances[name] = evaluate_nested(reliability, substitution.chance)
    return Evaluation(terms, substitution, chances, term_values)
