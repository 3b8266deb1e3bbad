"""`atoll check`."""

from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import echo
from launch.present.language import speak
from solver.messages import joined


@click.command()
@click.argument("study", type=options.PATH)
def check(study: Path) -> None:
    """Say what was understood of a study, and what is wrong with it."""
    from launch.present.study_summary import study_summary
    from launch.run.strategies import plan_strategy
    from launch.study.model import read_study
    from solver.errors import InfeasibleError
    from solver.sizing.diagnosis import plain_impossibilities, prospects

    loaded = read_study(study, speak)
    speak(loaded.spec.language, loaded.units)
    plan_strategy(loaded.spec.search.strategy, loaded.spec.strategy, loaded.text, loaded.inputs)
    echo(study_summary(loaded))
    if impossible := plain_impossibilities(loaded.sizing):
        raise InfeasibleError(joined("\n", impossible))
    if (outlook := prospects(loaded.sizing)).hopeless:
        raise InfeasibleError(outlook.sentence)
