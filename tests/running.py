"""Runs cram's commands as a user would, but in this process."""

import json
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from cram.cli.main import cram as main

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
ARALIA = ROOT.parent / "shared" / "aralia"
CRAM = [sys.executable, "-m", "cram"]

needs_aralia = pytest.mark.skipif(not ARALIA.is_dir(), reason="the Aralia trees are not here")


def cram(*arguments, stdin=None):
    """click's result, with `exit_code`, `stdout` and `stderr`. A crash raises."""
    return CliRunner().invoke(main, [str(a) for a in arguments], stdin, catch_exceptions=False)


def output(*arguments, stdin=None):
    result = cram(*arguments, stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def document(*arguments, stdin=None):
    return json.loads(output(*arguments, "--format", "json", stdin=stdin))


def refusal(*arguments, stdin=None):
    """The message of a run that must end as a bad model does."""
    result = cram(*arguments, stdin=stdin)
    assert (result.exit_code, result.stdout) == (1, ""), result.stderr
    return result.stderr


def piped(text, *part3_options, part1=(), part2=()):
    formula = output("part1", *part1, stdin=text)
    return document("part3", *part3_options, stdin=output("part2", *part2, stdin=formula))


def tables_of(case):
    """The -e and -f options of a sample that has tables."""
    options = []
    for flag, kind in (("-e", "elements"), ("-f", "failures")):
        if (path := SAMPLES / f"{case}.{kind}.csv").exists():
            options += [flag, path]
    return options


def close(value, rel=1e-9):
    """Relative closeness alone: pytest's default would pass any value below 1e-12."""
    return pytest.approx(value, rel=rel, abs=0)
