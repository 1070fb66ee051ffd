"""Reading files and standard input, with a record of what was read."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from cram.model import limits
from cram.model.errors import CramError, Place, did_you_mean

STANDARD_INPUT = "<stdin>"
_CHUNK_BYTES = 2**20


@dataclass(frozen=True, eq=False)
class InputFile:
    name: str
    data: bytes = field(repr=False)
    folder: Path = Path()
    """Where its `include` statements start from."""
    identity: tuple[int, int] | None = None
    """Device and inode, which see through links and other spellings of a path."""


class Files:
    """The inputs of one run. Outputs are checked against them, and a report lists them."""

    def __init__(self) -> None:
        self.read_so_far: list[InputFile] = []

    def read(self, path: str | os.PathLike[str], asked_at: Place | None = None) -> InputFile:
        """`-` is standard input."""
        name = os.fspath(path)
        try:
            if name == "-":
                file = _read_stream(sys.stdin.buffer, STANDARD_INPUT, Path())
            else:
                with open(name, "rb") as stream:
                    file = _read_stream(stream, name, Path(name).parent)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise CramError(
                f"cannot read {name}: {reason.lower()}", asked_at, _nearest_file(Path(name))
            ) from None
        self.read_so_far.append(file)
        return file

    def includes(self, path: str | os.PathLike[str]) -> bool:
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            return False
        return any(file.identity == (status.st_dev, status.st_ino) for file in self.read_so_far)


def _read_stream(stream: BinaryIO, name: str, folder: Path) -> InputFile:
    chunks = [stream.read(_CHUNK_BYTES)]
    is_terms = chunks[0].startswith(b"cram terms")
    most = limits.TERMS_FILE_BYTES if is_terms else limits.FILE_BYTES
    while chunk := stream.read(_CHUNK_BYTES):
        chunks.append(chunk)
        if len(chunks) * _CHUNK_BYTES > most:
            raise CramError(
                f"the file is larger than the limit of {most // 2**20:,} MiB",
                name,
                "check that it is the right file; a large model can be split with include",
            )
    try:
        status = os.fstat(stream.fileno())
    except OSError:  # A stream in memory has no descriptor.
        return InputFile(name, b"".join(chunks), folder)
    return InputFile(name, b"".join(chunks), folder, (status.st_dev, status.st_ino))


def _nearest_file(path: Path) -> str:
    try:
        siblings = os.listdir(path.parent)
    except (OSError, ValueError):
        siblings = []
    return did_you_mean(path.name, siblings, "check the path")
