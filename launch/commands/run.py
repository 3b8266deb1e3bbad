"""`atoll run`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.commands import options
from launch.commands.searching import search_and_report
from launch.present.language import speak

if TYPE_CHECKING:
    from launch.study.model import StudyModel


@click.command()
@click.argument("study", type=options.PATH)
@click.option(
    "--out", type=options.PATH, metavar="RUN", help="The run folder. Default: a new one in runs/."
)
@options.objectives
@click.option(
    "--strategy", metavar="NAME", help="guided (the default), minpga, exact, … or FILE.py:CLASS."
)
@options.islands
@click.option(
    "--generations", type=click.IntRange(1), help="Stop after so many. Such runs repeat exactly."
)
@click.option(
    "--time-limit", type=options.POSITIVE, metavar="SECONDS", help="Stop after searching so long."
)
@click.option("--seed", type=click.IntRange(0), help="Default: 1.")
@click.option("--start", metavar="RUN", help="Set out from the designs of an earlier run.")
@click.option(
    "--checkpoint-every", type=click.FloatRange(0), metavar="SECONDS", help="Default: 60."
)
@click.option(
    "--resume", is_flag=True, help="Continue or extend the run, or begin it if there is none."
)
def run(study: Path, out: Path | None, resume: bool, **search: object) -> int:
    """Search for the best designs of a study.

    With no limit on time or generations, the search stops when its front has stalled.
    """

    def read() -> "StudyModel":
        from launch.study.model import read_study

        return read_study(study, speak)

    return search_and_report(read, study, out, resume, search)
