"""`atoll report`."""

from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import say
from launch.present.language import speak


@click.command()
@options.run
@options.language
def report(run: Path, language: str | None) -> None:
    """Write RUN/report.html again."""
    from launch.present.report import write_report
    from launch.run.reopen import open_result

    result = open_result(run)
    speak(language or result.language, result.facts["title"])
    write_report(result, run / "report.html", language)
    say(f"Wrote {run / 'report.html'}.")
