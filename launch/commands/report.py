"""`atoll report`."""

from pathlib import Path

import click

from launch.commands import options


@click.command()
@options.run
@options.language
def report(run: Path, language: str | None) -> None:
    """Write RUN/report.html again."""
    from launch.run.reopen import open_run

    open_run(run).report(run / "report.html", language)
    click.echo(f"Wrote {run / 'report.html'}.")
