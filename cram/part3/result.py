"""Part 3 as a whole: the probability of success of the system and of each subsystem."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING

from cram.model.chance import Chance
from cram.model.modes import NG, OK, Requirement
from cram.model.terms import Flat, Nested, Terms
from cram.part3.data import FailureData
from cram.part3.evaluate import evaluate_flat, evaluate_nested

if TYPE_CHECKING:
    from cram.part3.pseudoblocks import Pseudoblock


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
    shared: dict[str, list[str]] = field(default_factory=dict)
    """The elements that each pseudoblock shares with the rest of the system, if any does.

    The system is then solved as a whole, and its terms have no values.
    """
    error: float = 0.0
    """The estimated numerical error of the system's chance; 0 unless quadrature was needed."""

    @property
    def chance(self) -> Chance:
        return self.chances[self.terms.name]


def evaluate(terms: Terms, data: FailureData) -> Evaluation:
    data.require(terms.elements)
    if terms.pseudoblocks:
        return _with_pseudoblocks(terms, data)
    substitution = Substitution(data, {})
    results = {name: _substitute(each, substitution) for name, each in terms.sums.items()}
    chances = {name: chance for name, (chance, _) in results.items()}
    return Evaluation(terms, substitution, chances, results[terms.name][1])


def _with_pseudoblocks(terms: Terms, data: FailureData) -> Evaluation:
    from cram.part3 import pseudoblocks

    solved = pseudoblocks.solve_pseudoblocks(terms, data)
    substitution = Substitution(data, solved)
    chances: dict[str, Chance] = {}
    term_values: dict[str, list[Decimal]] = {}
    errors: dict[str, float] = {}
    for name, reliability in terms.sums.items():
        groups = terms.pseudoblocks.keys() & {element for element, _ in reliability.requirements()}
        if groups <= solved.keys() and not pseudoblocks.shared_elements(terms, name):
            chances[name], term_values[name] = _substitute(reliability, substitution)
            # Both sides are sums of positive products, so relative errors at most add.
            relative = sum(solved[group].relative_error for group in sorted(groups))
            errors[name] = relative * float(min(chances[name]))
        else:
            chances[name], errors[name] = pseudoblocks.solve_jointly(terms, name, data)
    system = terms.name
    shared = pseudoblocks.shared_elements(terms, system)
    return Evaluation(
        terms, substitution, chances, term_values.get(system, []), shared, errors[system]
    )


def _substitute(
    reliability: Flat | Nested, substitution: Substitution
) -> tuple[Chance, list[Decimal]]:
    if isinstance(reliability, Flat):
        return evaluate_flat(reliability, substitution.probabilities)
    return evaluate_nested(reliability, substitution.chance), []
