"""`atoll compare`."""

from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import echo


@click.command()
@click.argument("study", type=options.PATH)
@click.option(
    "--strategies",
    default="guided,minpga,nsga2",
    show_default=True,
    metavar="NAMES",
    help="Parted by commas.",
)
@click.option(
    "--without", multiple=True, metavar="KEY", help="Price a rule or a limit, such as max_sizes."
)
@click.option("--vary", metavar="KEY=VALUES", help="Price each value, as in min_pressure=20,25,30.")
@click.argument("more", nargs=-1, metavar="")
@click.option(
    "--seeds", type=click.IntRange(1), help="Runs of each. Default: 5, or 2 in pricing a rule."
)
@click.option(
    "--time-limit",
    type=options.POSITIVE,
    metavar="SECONDS",
    help="For each run. Default: each strategy's own rule.",
)
@click.option("--generations", type=click.IntRange(1), help="For each run.")
@options.objectives
@options.islands
@click.option(
    "--out",
    type=options.PATH,
    metavar="FOLDER",
    help="For the table and the plot. Default: a new one in runs/.",
)
def compare(
    study: Path,
    strategies: str,
    more: tuple[str, ...],
    without: tuple[str, ...],
    vary: str | None,
    seeds: int | None,
    out: Path | None,
    **search: object,
) -> None:
    """Compare several strategies over several seeds; or put a price on a rule or a limit."""
    if without or vary:
        from launch.run.pricing import price_rules

        if text := price_rules(study, without + more, vary, seeds or 2, out, search):
            echo(text)
        return
    from launch.run.compare import compare_strategies

    names = [name for word in (strategies, *more) for name in word.replace(",", " ").split()]
    if text := compare_strategies(study, list(dict.fromkeys(names)), seeds or 5, out, search):
        echo(text)
