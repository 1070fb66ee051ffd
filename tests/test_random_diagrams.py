"""Every route through the three parts agrees with an enumeration of all states."""

import math

import pytest
from oracle import random_model
from running import close, document, output, piped

from cram.part1 import loops


def assert_matches(result, exact):
    assert result["reliability"] == close(float(exact))
    assert result["unreliability"] == close(float(1 - exact))


@pytest.mark.parametrize("seed", range(150))
def test_run_and_both_forms_of_the_pipe(seed):
    model = random_model(seed)
    exact = model.reliability()
    assert_matches(document("run", stdin=model.text()), exact)
    assert_matches(piped(model.text(), part2=["--flat"]), exact)
    assert_matches(piped(model.text(), part2=["--nested"]), exact)


@pytest.mark.parametrize("seed", range(150, 250))
def test_sheet_then_formula_then_part1_again_keeps_the_meaning(seed):
    model = random_model(seed)
    sheet = output("part1", "--sheet", stdin=model.text())
    formula = output("part1", stdin=sheet)
    assert_matches(piped(formula), model.reliability())


@pytest.mark.parametrize("seed", range(250, 400))
@pytest.mark.parametrize("flow_rounds", [0, 99])
def test_the_methods_for_large_cycles_on_small_ones(seed, flow_rounds, monkeypatch):
    monkeypatch.setattr(loops, "_MOST_MEMBERS_FOR_PATHS", 0)
    monkeypatch.setattr(loops, "_MOST_FLOW_ROUNDS", flow_rounds)
    model = random_model(seed)
    exact = model.reliability()
    assert_matches(document("run", stdin=model.text()), exact)
    assert_matches(piped(output("part1", "--sheet", stdin=model.text())), exact)


@pytest.mark.parametrize("seed", range(400, 450))
def test_terms_and_standard_form_hold_in_exactly_the_working_states(seed):
    model = random_model(seed)
    terms = document("part2", "--flat", stdin=model.text())["terms"]
    standard = document("part2", "--standard", stdin=model.text())

    def holds(factors, state):
        return math.prod(state[factor["element"]] in factor["modes"] for factor in factors)

    for state in model.states():
        works = model.works(state)
        assert sum(term["coefficient"] * holds(term["factors"], state) for term in terms) == works
        on_a_path = any(holds(path["factors"], state) for path in standard["paths"])
        assert (holds(standard["series"], state) and on_a_path) == works
