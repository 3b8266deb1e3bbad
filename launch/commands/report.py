"""`atoll report`."""

from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import echo
from launch.present.language import speak
from solver.messages import message


@click.command()
@options.run
@options.language
@options.units
def report(run: Path, language: str | None, units: str | None) -> None:
    """Write RUN/report.html again."""
    from launch.present.report import write_report
    from launch.run.reopen import open_result

    result = open_result(run)
    speak(language or result.language, result.units.changed(units))
    write_report(result, run / "report.html", language)
    echo(message("Wrote {file}.", file=run / "report.html"))
