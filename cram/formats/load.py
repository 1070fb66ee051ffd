"""Tells what kind of model a file holds, and reads it."""

from __future__ import annotations

import re

from cram.inputs.files import Files, InputFile
from cram.inputs.text import decode
from cram.model.banner import check_banner
from cram.model.diagram import Drawing
from cram.model.errors import CramError
from cram.model.terms import Terms

_starts_like_xml = re.compile(r"\s*<[^-]").match


def read_model(file: InputFile, files: Files, diagram: str | None = None) -> Drawing | Terms:
    """`diagram` picks the system. Readers are imported late, so a run pays only for its own."""
    source = decode(file)
    if not source.text or source.text.isspace():
        raise CramError(
            "the input is empty",
            file.name,
            "name a file, or see why the stage before this one failed",
        )
    if _starts_like_xml(source.text):
        from cram.formats.mef_read import read_mef

        return read_mef(source, diagram)
    if check_banner(source) == "terms":
        from cram.part2.read import read_terms

        return read_terms(file, source, files).with_system(diagram)
    from cram.part1.read import read_drawing

    drawing = read_drawing(file, source, files)
    if not drawing.diagrams:
        raise CramError(
            "the file has no diagram", file.name, "start one with diagram NAME, and add its arrows"
        )
    return drawing.with_system(diagram)
