"""`atoll init`."""

from pathlib import Path

import click

from launch.commands import options


@click.command()
@click.argument("network", type=options.PATH)
@click.option(
    "--to", "folder", type=options.PATH, default=".", metavar="FOLDER", help="Default: this one."
)
@click.option("--existing", is_flag=True, help="The pipes are in the ground: plan their renewal.")
def init(network: Path, folder: Path, existing: bool) -> None:
    """Write a commented starter study and catalogue for a network."""
    from launch.study.starter import write_starter

    study, catalogue = write_starter(network, folder, existing)
    click.echo(
        f"Wrote {study} and {catalogue}.\n"
        f"The prices are made up: put yours in the catalogue, and your limits in the study. Then:\n"
        f"  atoll check {study}\n  atoll run {study}"
    )
