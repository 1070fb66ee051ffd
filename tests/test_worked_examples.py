"""The worked examples of a lecture on block diagrams, of slides on MIL-HDBK-338B, and of an article."""

import pytest
from running import SAMPLES, close, document, piped


def model(formula, **reliabilities):
    data = [f"data {name}: reliability {value}" for name, value in reliabilities.items()]
    return "\n".join(["diagram s", f"s = {formula}", *data])


def series(count):
    names = [f"c{n}" for n in range(count)]
    return model(" & ".join(names), **dict.fromkeys(names, 0.999))


TASK = {"A": 0.995, "B": 0.987, "C": 0.973}
STAGES = {"A": 0.995, "B": 0.99, "C1": 0.98, "C2": 0.98, "C3": 0.95, "D1": 0.965, "D2": 0.999}
EXAMPLES = {
    "500 in series": (series(500), 0.999**500, 0.60637),
    "200 in series": (series(200), 0.999**200, 0.81864),
    "three in parallel": (model("A | B | C", A=0.95, B=0.92, C=0.9), 0.9996, 0.9996),
    "two in parallel": (model("A | B", A=0.95, B=0.92), 0.996, 0.996),
    "series-parallel": (
        model("A & B & (C1 | C2 | C3) & (D1 | D2)", **STAGES),
        0.995 * 0.99 * 0.99998 * 0.999965,
        0.984995,
    ),
    "triple modular": (model("2 of (A, B, C)", A=0.9, B=0.9, C=0.9), 3 * 0.81 - 2 * 0.729, 0.972),
    "task in series": (model("A & B & C", **TASK), 0.995 * 0.987 * 0.973, 0.9555),
    "task in parallel": (model("A | B | C", **TASK), 1 - 0.005 * 0.013 * 0.027, 0.9999982),
    "task mixed": (model("A & B | C", **TASK), 1 - (1 - 0.982065) * 0.027, 0.99951),
    "car with a spare": (model("car & (tyre | !tyre)", car=0.4, tyre=0.8), 0.4, 0.4),
    "car without": (model("car & tyre", car=0.4, tyre=0.8), 0.32, 0.32),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name):
    text, exact, printed = EXAMPLES[name]
    assert piped(text)["reliability"] == close(exact)
    assert document("run", stdin=text)["reliability"] == pytest.approx(printed, abs=5e-5)


def test_the_keystone_at_its_quoted_rate():
    text = (SAMPLES / "keystone.cram").read_text().replace("reliability 0.9", "rate 10 FPMH")
    assert piped(text, "--time", "1000")["reliability"] == pytest.approx(0.99980007, abs=5e-9)


def test_row_12_of_the_mission_survival_table():
    text = model("!B1 & B2 & !C1 & C2 & A", A=0.3, B1=0.1, B2=0.1, C1=0.2, C2=0.2)
    assert piped(text)["reliability"] == close(0.00432)
