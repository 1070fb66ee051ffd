from __future__ import annotations

from cram.cli.options import BLOCK, DATA, GIVEN, study_command
from cram.cli.output import Output
from cram.cli.part3 import FORMATS, PRINTOUT, write_result
from cram.study import Study


@study_command(
    "run",
    "cram run flip-flop.cram -e elements.csv -f failures.csv",
    *DATA,
    GIVEN,
    *PRINTOUT,
    BLOCK,
    formats=FORMATS,
)
def command(study: Study, output: Output, no_terms: bool, nsig: int | None) -> None:
    """Run all three parts in one process."""
    write_result(study, output, no_terms, nsig)
