from __future__ import annotations

import os
from pathlib import Path

import click

from cram.cli.output import Output
from cram.inputs.files import Files
from cram.inputs.samples import sample_files, sample_summaries
from cram.model.errors import CramError
from cram.views.listing import aligned


@click.command("example", epilog="\b\nExample:\n  cram example flip-flop")
@click.argument(
    "name",
    required=False,
    shell_complete=lambda _, __, typed: [n for n in sample_summaries() if n.startswith(typed)],
)
@click.option(
    "-o",
    "--output",
    type=click.Path(),
    metavar="FOLDER",
    default=".",
    help="Write into this folder; - prints the model alone.",
)
def command(name: str | None, output: str) -> None:
    """Write a sample to start from, or list the samples.

    A sample comes with its tables. A file that you have changed is never overwritten.
    """
    standard_output = Output(None, "text", Files())
    if name is None:
        standard_output.write("\n".join(aligned(list(sample_summaries().items()))) + "\n")
        return
    sources = sample_files(name)
    if output == "-":
        standard_output.write(sources[0].read_text(encoding="utf-8"))
        return
    contents = {Path(output, source.name): source.read_bytes() for source in sources}
    try:
        for target, content in contents.items():
            if os.path.lexists(target) and not (
                target.is_file() and target.read_bytes() == content
            ):
                raise CramError(
                    f"{target} already exists, and differs from the sample",
                    remedy="move it away, or name another folder with -o",
                )
        Path(output).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CramError(
            f"cannot write into {output}: {(error.strerror or str(error)).lower()}",
            remedy="name another folder with -o",
        ) from None
    for target, content in contents.items():
        Output(str(target), "text", Files()).write(content)
    standard_output.write("".join(f"{target}\n" for target in contents))
