"""`atoll export`."""

import textwrap
from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import echo
from launch.present.language import speak, translated
from solver.errors import InputError
from solver.messages import formatted, joined, message


def _say_notes(notes: list[str]) -> None:
    for note in notes:
        echo(message("Note: {note}", note=note), err=True)


@click.command()
@options.run
@click.option(
    "--to",
    "path",
    type=options.PATH,
    required=True,
    metavar="FILE",
    help="Ending in .inp, .csv, .xlsx, .pdf, .dxf, .gpkg, .geojson, .png or .svg.",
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
    type=click.Choice(["map", "front", "pumps"]),
    help="What a picture shows. Default: the map of a chosen design, or else the front.",
)
@options.language
@options.units
@click.option(
    "--paper",
    type=click.Choice(["A4", "Letter"], case_sensitive=False),
    help="Default: the study's; or else Letter with US units, and A4 with others.",
)
def export(
    run: Path,
    path: Path,
    design: str | None,
    budget: float | None,
    plot: str | None,
    language: str | None,
    units: str | None,
    paper: str | None,
) -> None:
    """Write one design, or a picture of the front, to a file."""
    from launch.present.advice import made_up_repairs
    from launch.present.assumptions import scope_sentence
    from launch.present.exports import export_design
    from launch.present.made_up import Notice
    from launch.present.summary import warning_block
    from launch.results.proposal import Proposal
    from launch.results.result import NAMED, as_found
    from launch.results.scope import limit_scope
    from launch.run.reopen import open_result

    if design is not None and budget is not None:
        raise InputError(message("give --design or --budget, not both"))
    result = open_result(run)
    speak(language or result.language, result.units.changed(units))
    if plot != "pumps" and (notice := Notice.of_run(result)):
        echo("\n".join(notice.lines).strip(), err=True)
    is_picture = path.suffix.lower() in (".png", ".svg")
    if plot == "front" or (plot is None and is_picture and design is None and budget is None):
        from launch.present.figures import front_figure, save_figure

        notes = save_figure(front_figure(result), path)
        echo(message("Wrote the front to {file}.", file=path))
        _say_notes(notes)
        return
    chosen = result.design(design or "knee", budget)
    if plot == "pumps":
        from launch.present.figures import duty_figure, save_figure
        from launch.results.duties import duties

        notes = save_figure(duty_figure(chosen, duties(chosen)), path)
        echo(
            message("Wrote the pumps of design {design} to {file}.", design=chosen.label, file=path)
        )
        _say_notes(notes)
        return
    notes = export_design(Proposal(result, chosen, budget), path, paper)
    if budget is None and (design or "knee").lower() in NAMED[1:]:
        notes += made_up_repairs(result)
    review, has_duration = chosen.review, result.study.network.has_duration
    for line in warning_block(
        message("design {design}", design=chosen.label), as_found(review), has_duration
    ):
        echo(line, err=True)
    costs = (
        formatted("{name} {cost:,.0f}", name=term.short_label, cost=chosen.terms[term.name])
        for term in result.terms
        if term.is_cost
    )
    echo(
        message(
            "Wrote design {design} to {file}: {costs}.",
            design=chosen.label,
            file=path,
            costs=joined(", ", costs),
        )
    )
    if chosen.feasible and not review.warnings:
        when = (
            message("through a replay of {hours:g} hours", hours=review.hours)
            if review.hours
            else message("in the load cases")
        )
        echo(message("It holds in EPANET {when}.", when=when))
    click.echo(textwrap.fill(translated(scope_sentence(limit_scope(result.study))), 100))
    _say_notes(notes)
