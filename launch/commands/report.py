"""`atoll report`."""

from pathlib import Path

import click

from launch.commands import options


@click.command()
@options.run
@options.language
def report(run: Path, language: str | None) -> None:
    """Write RUN/report.html again."""
    from launch.present.report import write_report
    from launch.run.reopen import open_result

    write_report(open_result(run), run / "report.html", language)
    click.echo(f"Wrote {run / 'report.html'}.")
