"""`atoll check`."""

from pathlib import Path

import click

from launch.commands import options


@click.command()
@click.argument("study", type=options.PATH)
def check(study: Path) -> None:
    """Say what was understood of a study, and what is wrong with it."""
    from launch.present.understanding import understanding
    from launch.run.strategies import plan_strategy
    from launch.study.study import load_study
    from solver.errors import InfeasibleError
    from solver.sizing.diagnosis import plain_impossibilities, prospects

    loaded = load_study(study)
    plan_strategy(
        loaded._spec.search.strategy, loaded._spec.strategy, loaded._source, loaded._inputs
    )
    click.echo(understanding(loaded))
    if impossible := plain_impossibilities(loaded._sizing):
        raise InfeasibleError("\n".join(impossible))
    if (outlook := prospects(loaded._sizing)).hopeless:
        raise InfeasibleError(outlook.sentence)
