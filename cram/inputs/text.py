"""From bytes to text."""

from __future__ import annotations

from cram.inputs.files import InputFile
from cram.model.errors import CramError, Source


def decode(file: InputFile) -> Source:
    try:
        text = file.data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise CramError("the file is not UTF-8 text", file.name, "save it as UTF-8") from None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return Source(file.name, text)
