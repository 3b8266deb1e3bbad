"""`atoll evaluate`."""

import json
from pathlib import Path

import click

from launch.commands import options
from launch.commands.speech import echo
from launch.present.language import speak, spoken


@click.command()
@click.argument("source", type=options.PATH, metavar="STUDY|NETWORK.inp")
@click.option(
    "--design",
    type=options.PATH,
    metavar="FILE",
    help="A table of pipe and diameter_mm, or an .inp file.",
)
@options.as_json
def evaluate(source: Path, design: Path | None, as_json: bool) -> None:
    """Solve one design: the network as it stands, or with other diameters."""
    from launch.present.evaluation_text import evaluation_text
    from launch.present.made_up import Notice
    from launch.results.evaluation import evaluate_design

    appraisal = evaluate_design(source, design, speak)
    if as_json:
        result = appraisal.as_json()
        if notice := Notice.of(result.get("made_up", []), "en"):
            result["notes"].insert(0, notice.sentence)
        click.echo(json.dumps(result, allow_nan=False))
    else:
        speak(spoken(), appraisal.units)
        echo(evaluation_text(appraisal))
