"""`atoll merge`."""

from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import echo
from launch.present.language import speak
from solver.errors import InfeasibleError
from solver.messages import message


@click.command()
@click.argument("runs", nargs=-1, required=True, type=options.PATH)
@click.option("--out", type=options.PATH, required=True, metavar="RUN", help="A new run folder.")
def merge(runs: tuple[Path, ...], out: Path) -> None:
    """Join the fronts of several runs of one study."""
    from launch.present.run_folder import write_run
    from launch.present.summary import closing_summary
    from launch.run.merge import merge_runs
    from launch.store.folder import locked

    result = merge_runs(runs)
    speak(result.language, result.units)
    with locked(out):
        write_run(result, out)
    echo(closing_summary(result) + "\n\n" + message("Results are in {folder}.", folder=out))
    if result.diagnosis:
        raise InfeasibleError(result.diagnosis)
