"""Installed outside the checkout, from a wheel or a git URL, cram has all that it needs.

The new environment borrows this one's libraries, so nothing is downloaded.
"""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from manual import assert_pictures_are_current, run_page
from running import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="the commands are for bash")

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
PIPE = """
cram example flip-flop
cram part1 flip-flop.cram | cram part2 |
    cram part3 -e flip-flop.elements.csv -f flip-flop.failures.csv
python -c 'import cram; print(cram.__file__)'
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_the_source(source):
    for name in ("cram", "grammar", "samples"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    return source


def installed(requirement, place):
    """The folder of commands of a new environment that has only the requirement."""
    venv.create(place, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": place, "platbase": place})
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = Path(paths["scripts"], "python")
    run(python, *PIP[1:], "install", "--ignore-installed", *OFFLINE, requirement)
    return python.parent


def assert_the_pipe_runs(commands, folder):
    folder.mkdir()
    environment = os.environ | {"PATH": f"{commands}{os.pathsep}{os.defpath}", "PYTHONPATH": ""}
    printed = run("bash", "-eo", "pipefail", "-c", PIPE, cwd=folder, env=environment)
    assert "PROB. OF SUCCESS IS .99954581 E 00" in printed
    assert printed.splitlines()[-1].startswith(str(commands.parent))


def test_the_pipe_and_the_tutorial_from_a_wheel(tmp_path):
    source = copy_of_the_source(tmp_path / "source")
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    commands = installed(*tmp_path.glob("*.whl"), tmp_path / "venv")
    shutil.rmtree(source)
    assert_the_pipe_runs(commands, tmp_path / "pipe")
    (tmp_path / "empty").mkdir()
    run_page(ROOT / "docs" / "tutorial.md", tmp_path / "empty", commands)
    assert_pictures_are_current(ROOT / "docs" / "tutorial.md", tmp_path / "empty")
    assert "<svg" in (tmp_path / "empty" / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_pipe_from_a_git_url(tmp_path):
    source = copy_of_the_source(tmp_path / "source")
    shutil.copy(ROOT / ".gitignore", source)
    isolated = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    isolated["GIT_CONFIG_GLOBAL"] = os.devnull
    git = ["git", "-C", source, "-c", "user.name=cram", "-c", "user.email="]
    for step in (["init"], ["add", "."], ["commit", "--message", "Copy the source"]):
        run(*git, *step, env=isolated)
    assert_the_pipe_runs(installed(f"git+{source.as_uri()}", tmp_path / "venv"), tmp_path / "pipe")
