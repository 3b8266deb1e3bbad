"""`atoll init`."""

from pathlib import Path

import click

from launch.activity import doing
from launch.commands import options
from launch.commands.speech import echo
from solver.messages import message


@click.command()
@click.argument("network", type=options.PATH)
@click.option(
    "--to", "folder", type=options.PATH, default=".", metavar="FOLDER", help="Default: this one."
)
@click.option("--existing", is_flag=True, help="The pipes are in the ground: plan their renewal.")
@click.option(
    "--preset",
    metavar="NAME",
    help='Use a standard\'s figures: "Ten States Standards", "NBR 12218:2017" or "NBR 12218:1994".',
)
def init(network: Path, folder: Path, existing: bool, preset: str | None) -> None:
    """Write a starter study and catalogue, with limits drawn from how the network behaves today."""
    from launch.present.text import bullets
    from launch.study.starter import write_starter

    with doing(message("Simulating the network as it is today")):
        study, catalogue, warnings, is_large = write_starter(network, folder, existing, preset)
    for line in bullets(message("WARNING"), warnings)[1:]:
        click.echo(line)
    time_limit = " --time-limit 60" if is_large else ""
    echo(message("Wrote {study} and {catalogue}.", study=study, catalogue=catalogue))
    echo(message("Read the limits in the study: its comments say where each came from."))
    echo(message("The prices are made up: put yours in the catalogue. Then:"))
    click.echo(f"  atoll check {study}\n  atoll run {study}{time_limit}")
