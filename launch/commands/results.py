"""The commands that read a run: `show`, `export`, `report` and `merge`."""

from pathlib import Path

import click

from launch.commands import options
from solver.errors import InfeasibleError, InputError

_run = click.argument("run", type=options.PATH)


@click.command()
@_run
@click.option(
    "--rows",
    type=click.IntRange(2),
    help="Show about so many designs, evenly spread. Default: all.",
)
def show(run: Path, rows: int | None) -> None:
    """Print a run's front as a table. The run may be in progress."""
    from launch.front import open_run
    from launch.present.summary import design_table, headline, names_by_label

    front = open_run(run)
    labels, named = list(front._rows()), names_by_label(front)
    stride = max(len(labels) // rows, 1) if rows else 1
    shown = [
        label
        for k, label in enumerate(labels)
        if k % stride == 0 or label in named or label == labels[-1]
    ]
    click.echo(f"{headline(front)}\n\n{design_table(front, shown)}\n\n{front.diagnosis}".rstrip())


@click.command()
@_run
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
    from launch.front import open_run
    from launch.present.exports import export_design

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


@click.command()
@_run
@click.option(
    "--language",
    type=click.Choice(["en", "pt"]),
    help="The one that it opens in. Default: the study's.",
)
def report(run: Path, language: str | None) -> None:
    """Write RUN/report.html again."""
    from launch.front import open_run

    open_run(run).report(run / "report.html", language)
    click.echo(f"Wrote {run / 'report.html'}.")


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
