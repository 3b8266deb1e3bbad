"""`atoll merge`."""

from pathlib import Path

import click

from launch.commands import options
from solver.errors import InfeasibleError


@click.command()
@click.argument("runs", nargs=-1, required=True, type=options.PATH)
@click.option("--out", type=options.PATH, required=True, metavar="RUN", help="A new run folder.")
def merge(runs: tuple[Path, ...], out: Path) -> None:
    """Join the fronts of several runs of one study."""
    from launch.present.summary import closing_summary
    from launch.run.merge import merge_runs

    front = merge_runs(runs)
    front.save(out)
    click.echo(f"{closing_summary(front)}\n\nResults are in {out}.")
    if front.diagnosis:
        raise InfeasibleError(front.diagnosis)
