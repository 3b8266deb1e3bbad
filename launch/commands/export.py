"""`atoll export`."""

from pathlib import Path

import click

from launch.commands import options
from solver.errors import InputError


@click.command()
@options.run
@click.option(
    "--to",
    "path",
    type=options.PATH,
    required=True,
    metavar="FILE",
    help="Ending in .inp, .csv, .xlsx, .geojson, .png or .svg.",
)
@click.option(
    "--design",
    metavar="NAME",
    help="cheapest, knee (the default), life-cycle, an index, alt1… or nearest.",
)
@click.option(
    "--budget", type=float, help="Choose the best design that costs no more than this to install."
)
@click.option(
    "--plot",
    type=click.Choice(["map", "front"]),
    help="What a picture shows. Default: the map of a chosen design, or else the front.",
)
def export(
    run: Path, path: Path, design: str | None, budget: float | None, plot: str | None
) -> None:
    """Write one design, or a picture of the front, to a file."""
    from launch.present.exports import export_design
    from launch.run.reopen import open_run

    if design is not None and budget is not None:
        raise InputError("give --design or --budget, not both")
    front = open_run(run)
    is_picture = path.suffix.lower() in (".png", ".svg")
    if plot == "front" or (plot is None and is_picture and design is None and budget is None):
        from launch.present.figures import save_figure

        save_figure(front.plot(), path)
        click.echo(f"Wrote the front to {path}.")
        return
    chosen = front._design(design or "knee", budget)
    export_design(chosen, path)
    installation, maintenance = chosen.costs.sum(axis=1)
    click.echo(
        f"Wrote design {chosen.label} to {path}: installation {installation:,.0f}, maintenance "
        f"{maintenance:,.0f}."
    )
    if path.suffix.lower() == ".inp" and front.study._spec.hydraulics.hazen_williams:
        click.echo(
            "EPANET will apply its own Hazen-Williams constants, so its pressures will differ a "
            "little.",
            err=True,
        )
