"""`atoll compare`."""

from pathlib import Path

import click

from launch.commands import options


@click.command()
@click.argument("study", type=options.PATH)
@click.option(
    "--strategies",
    default="guided,minpga,nsga2",
    show_default=True,
    metavar="NAMES",
    help="Parted by commas.",
)
@click.argument("more", nargs=-1, metavar="")
@click.option(
    "--seeds", type=click.IntRange(1), default=5, show_default=True, help="Runs of each strategy."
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
    seeds: int,
    out: Path | None,
    **search: object,
) -> None:
    """Run several strategies over several seeds, and tabulate and plot their results."""
    from launch.run.compare import compare_strategies

    names = [name for word in (strategies, *more) for name in word.replace(",", " ").split()]
    if text := compare_strategies(study, list(dict.fromkeys(names)), seeds, out, search):
        click.echo(text)
