"""`atoll run`."""

from pathlib import Path

import click

from launch import exits
from launch.commands import options
from launch.run.interruption import Signals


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
    with Signals() as signals:  # from the start: a signal may come while the libraries load
        from islands.stopping import INTERRUPTED
        from launch.present.summary import closing_summary
        from launch.run.job import Job
        from launch.run.ranks import join_ranks
        from launch.store.folder import default_folder
        from launch.study.model import read_study
        from solver.errors import InfeasibleError

        ranks = join_ranks()
        job = Job(ranks, signals, shown=True)
        ending, diagnosis = job.run(
            lambda: read_study(study), lambda: out or default_folder(study, resume), resume, search
        )
        if ranks.is_root:
            click.echo(
                f"{closing_summary(job.result)}\n\nResults are in {job.folder}. Open "
                f"{job.folder}/report.html to choose a design."
            )
            if job.result.warnings:
                click.echo("Before you use one, read the WARNING above.")
            if ending == INTERRUPTED:
                click.echo(
                    f"Stopped early. Continue with: atoll run {study} --out {job.folder} --resume",
                    err=True,
                )
        if ending != INTERRUPTED and diagnosis:
            raise InfeasibleError(f'{diagnosis}\nIt is kept as the design "nearest".')
        return exits.RESUMABLE if ending == INTERRUPTED else exits.DONE
