from __future__ import annotations

from functools import partial

import click

from cram.cli.options import BLOCK, DATA, GIVEN, HOURS, LISTING_FORMATS, study_command
from cram.cli.output import Output
from cram.study import Study
from cram.views.over_time import FOR_PEOPLE, availability_document, availability_listings


@study_command(
    "availability",
    "cram availability repairable.cram --time '1 y'",
    *DATA,
    GIVEN,
    BLOCK,
    click.option(
        "--at",
        type=HOURS,
        multiple=True,
        help="A time for the point and average availability, if not the mission's; may be repeated.",
    ),
    formats=LISTING_FORMATS,
)
def command(study: Study, output: Output, at: tuple[float, ...]) -> None:
    """Availability, failure frequency and down time, with repair."""
    from cram.analyses.availability import availability

    listings = partial(availability_listings, for_people=output.format in FOR_PEOPLE)
    output.write_result(availability(study, times=at), availability_document, listings)
