"""`atoll show`."""

from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import echo
from launch.present.language import speak
from solver.messages import joined


@click.command()
@options.run
@click.option(
    "--rows",
    type=click.IntRange(2),
    help="Show about so many designs, evenly spread. Default: all.",
)
def show(run: Path, rows: int | None) -> None:
    """Print a run's front as a table. The run may be in progress."""
    from launch.present.stored_text import told
    from launch.present.summary import design_table, headline
    from launch.run.reopen import open_result

    result = open_result(run)
    speak(result.language, result.units)
    labels, named = list(result.rows), result.names
    stride = max(len(labels) // rows, 1) if rows else 1
    shown = [
        label
        for k, label in enumerate(labels)
        if k % stride == 0 or label in named or label == labels[-1]
    ]
    parts = headline(result), design_table(result, shown), told(result, result.diagnosis)
    echo(joined("\n\n", filter(None, parts)))
