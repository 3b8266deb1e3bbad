"""`atoll resize`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from launch.commands import options
from launch.commands.searching import search_and_report

if TYPE_CHECKING:
    from launch.study.model import StudyModel


@click.command()
@options.run
@click.option(
    "--pin",
    "pins",
    multiple=True,
    required=True,
    metavar="PIPE[=SIZE]",
    help="A diameter in mm, or a product. With neither, the pipe stays as the design has it.",
)
@click.option("--design", default="knee", metavar="NAME", help="Default: knee.")
@click.option(
    "--out", type=options.PATH, metavar="RUN", help="The new run folder. Default: one in runs/."
)
@click.option("--generations", type=click.IntRange(1), help="Default: as in the run.")
@click.option(
    "--time-limit", type=options.POSITIVE, metavar="SECONDS", help="Default: as in the run."
)
@click.option("--resume", is_flag=True, help="Continue the new run.")
def resize(
    run: Path, pins: tuple[str, ...], design: str, out: Path | None, resume: bool, **search: object
) -> int:
    """Pin some pipes of a result, and size the rest again."""

    def read() -> "StudyModel":
        from launch.run.reopen import open_result
        from launch.run.variants import with_pins

        result = open_result(run)
        # The study's comments tell which of its figures are made up, so its text goes with it.
        return replace(with_pins(result, run, design, pins), text=result.study.text)

    again = shlex.join(
        ["atoll", "resize", str(run), "--design", design, *(f"--pin={pin}" for pin in pins)]
    )
    return search_and_report(
        read, Path(f"{run.resolve().name}-pinned.toml"), out, resume, search, again
    )
