"""The samples, against answers found by enumeration, Markov chains and quadrature."""

import csv

import pytest
from running import ROOT, SAMPLES, close, document, piped, tables_of

with (ROOT / "tests" / "answers.csv").open() as table:
    ANSWERS = list(csv.DictReader(table))
RUNS = [row for row in ANSWERS if row["command"] == "run"]


def name(row):
    return f"{row['case']}-{row['field']}"


@pytest.mark.parametrize("row", ANSWERS, ids=name)
def test_command(row):
    result = document(row["command"], SAMPLES / f"{row['case']}.cram", *tables_of(row["case"]))
    assert result[row["field"]] == close(float(row["value"]))


@pytest.mark.parametrize("form", [[], ["--nested"]], ids=["default", "nested"])
@pytest.mark.parametrize("row", RUNS, ids=name)
def test_pipe(row, form):
    text = (SAMPLES / f"{row['case']}.cram").read_text()
    result = piped(text, *tables_of(row["case"]), part2=form)
    assert result[row["field"]] == close(float(row["value"]))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name
)
def test_outputs_stored_by_each_format_version_still_give_their_answers(path):
    (row,) = (row for row in RUNS if row["case"] == path.stem)
    assert document("run", path)[row["field"]] == close(float(row["value"]))
