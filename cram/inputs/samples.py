"""The samples that ship with the package."""

from __future__ import annotations

import re
from pathlib import Path

from cram.model.errors import CramError, did_you_mean

_SUMMARY = re.compile(r'^(?:# (.+)|diagram \S+ "(.+)")$', re.MULTILINE)


def sample_files(name: str) -> list[Path]:
    """A sample's model, then its tables. `name` may be the name of the model's file."""
    models = _models()
    by_name = {path.name: path for path in _files()} | models
    if name not in by_name:
        remedy = did_you_mean(name, models, "run cram example alone to list them")
        raise CramError(f"there is no sample named {name}", remedy=remedy)
    model = by_name[name]
    return [model, *(p for p in _files() if p.stem.startswith(f"{model.stem}."))]


def sample_summaries() -> dict[str, str]:
    """Each sample's first comment, or its title."""
    summaries = {}
    for name, path in _models().items():
        found = _SUMMARY.search(path.read_text(encoding="utf-8", errors="replace"))
        summaries[name] = found[1] or found[2] if found else ""
    return summaries


def _models() -> dict[str, Path]:
    return {path.stem: path for path in _files() if path.suffix == ".cram"}


def _files() -> list[Path]:
    package = Path(__file__).parent.parent
    # The wheel has the samples inside the package; a checkout has them beside.
    folder = package / "samples" if (package / "samples").is_dir() else package.parent / "samples"
    return sorted(path for path in folder.iterdir() if path.is_file())
