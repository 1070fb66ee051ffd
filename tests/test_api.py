import math

import pytest
from running import SAMPLES, close, document, output

import cram


def engine_cutoff(**options):
    stem = SAMPLES / "engine-cutoff"
    return cram.load(
        f"{stem}.cram",
        elements=f"{stem}.elements.csv",
        failures=[f"{stem}.failures.csv"],
        **options,
    )


def test_the_public_names():
    assert sorted(cram.__all__) == ["CramError", "CramWarning", "Model", "load", "loads"]
    assert all(hasattr(cram, name) for name in cram.__all__)
    assert not hasattr(cram, "Study")


def test_the_stages_chain_as_text():
    model = cram.load(SAMPLES / "subsystems.cram")
    assert model.formula() == output("part1", SAMPLES / "subsystems.cram")
    result = cram.loads(cram.loads(cram.loads(model.sheet()).formula()).terms()).run()
    assert (result.diagram, result.reliability) == ("radio", close(0.891))
    assert result.subsystems["left"] == close((0.81, 0.19))
    assert "PROB. OF SUCCESS IS .89100000 E 00" in str(result)


def test_analyses_agree_with_the_commands():
    model = engine_cutoff()
    assert model.run().unreliability == close(1.2130588685e-05)
    assert model.fmea(3).counts == model.fmea_by_class(3).counts == {1: 0, 2: 55, 3: 1}
    assert model.given("K42-1/op").fmea(1).counts[1] > 0
    assert model.fmea(1).counts == {1: 0}
    assert len(model.worksheet().rows) == 30
    assert model.check() == []
    assert cram.loads(model.convert()).run().unreliability == close(1.2130588685e-05)
    assert model.bounds().unreliability == close((1.2130588685e-05,) * 2)
    keystone = cram.load(SAMPLES / "keystone.cram")
    first = document("importance", SAMPLES / "keystone.cram")["rows"][0]
    assert keystone.importance().rows[0].birnbaum == first["birnbaum"]
    assert math.fsum(row.probability for row in keystone.paths(tree=True).rows) == close(0.97848)


def test_time():
    model = cram.loads("diagram s\nA -> s\ndata A: mtbf 1000 h, mttr 10 h", time="1 d")
    assert model.run().reliability == close(math.exp(-0.024))
    assert model.curve([500]).rows[0].reliability == close(math.exp(-0.5))
    assert model.availability().availability == close(1000 / 1010)
    low, high = model.simulate(20_000, seed=1).interval
    assert low < math.exp(-0.024) < high


def test_everything_shows_itself_in_a_notebook():
    model = cram.loads('diagram s\ntime 1\n"<b>" | B -> s\ndata "<b>", B: rate 0.1, mttr 1')
    shown = [model.formula(), model.terms(), model.fmea(), model.worksheet(), model.importance()]
    for result in [*shown, model.fmea_by_class(), model.paths()]:
        assert "&lt;b&gt;" in result._repr_html_()
    for result in [model.run(), model.curve(), model.availability(), model.simulate(100)]:
        assert "<table>" in result._repr_html_()
    for drawn in (model, model.draw("tree")):
        assert "&lt;b&gt;" in drawn._repr_svg_()
    assert model.report().lower().startswith("<!doctype html>")


def test_errors_and_warnings():
    with pytest.raises(cram.CramError, match=r"<text>:2:1: error: unknown mode op"):
        cram.loads("diagram s\nA/op -> s")
    with pytest.warns(cram.CramWarning, match="does not lead"):
        cram.loads("diagram s\nA -> s, B").formula()
    with pytest.raises(cram.CramError, match="negative"):
        engine_cutoff(time=-1)
    with pytest.raises(TypeError, match="tiem"):
        engine_cutoff(tiem=1)
    with pytest.raises(ValueError, match="order"):
        engine_cutoff().fmea(0)
