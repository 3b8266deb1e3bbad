"""`atoll monitor`."""

import json
from pathlib import Path
from typing import Any

import click

from launch.commands import options
from launch.commands.speech import echo
from launch.launcher import speaks
from solver.messages import message


def _listed(context: click.Context, option: click.Parameter, value: str | None) -> list[str] | None:
    return None if value is None else [word.strip() for word in value.split(",") if word.strip()]


@click.command()
@click.argument("source", type=options.PATH, metavar="NETWORK.inp|RUN")
@click.option("--stations", type=int, help="How many in all, with those that exist.")
@click.option(
    "--coverage", metavar="95%", help="Find the fewest stations that cover this much of the water."
)
@click.option(
    "--fraction",
    metavar="0.5",
    help="A station covers a node that this share of its water passed through. Default: 0.5.",
)
@click.option("--design", metavar="NAME", help="Which design of a run. Default: knee.")
@click.option(
    "--multipliers", callback=_listed, metavar="0.5,1,1.8", help="Weigh several levels of demand."
)
@click.option("--day", is_flag=True, help="Weigh 24 hours of EPANET's simulation.")
@click.option("--hours", type=float, help="Or so many hours of it.")
@click.option(
    "--existing", callback=_listed, metavar="IDS", help="Stations that exist, parted by commas."
)
@click.option(
    "--forbidden",
    callback=_listed,
    metavar="IDS",
    help="Nodes that may not be used: IDs, patterns or tag:NAME.",
)
@click.option("--method", type=click.Choice(["exact", "ga"]), help="Default: exact.")
@click.option("--ties", type=int, help="List at most so many equally good sets. Default: 10.")
@click.option(
    "--time-limit",
    type=options.POSITIVE,
    metavar="SECONDS",
    help="For seeking the optimum and its proof. Default: 40.",
)
@click.option("--generations", type=int, help="For the GA. Default: 45.")
@options.islands
@click.option("--seed", type=int, help="For the GA. Default: 1.")
@click.option(
    "--report",
    type=options.PATH,
    metavar="FILE.html",
    help="Also write a page with the map and the curve.",
)
@options.language
@options.as_json
def monitor(
    source: Path,
    day: bool,
    report: Path | None,
    language: str | None,
    as_json: bool,
    **request: Any,
) -> None:
    """Place water-quality sampling stations where they speak for the most water."""
    from launch.monitor.place import place_stations
    from launch.present.placement_text import placement_text
    from solver.errors import InputError

    if report and report.suffix.lower() != ".html":
        raise InputError(message("{file}: the report's name must end in .html", file=report))
    given = {name: value for name, value in request.items() if value is not None}
    if day:
        given.setdefault("hours", 24.0)
    placement = place_stations(source, **given)
    if speaks():
        click.echo(json.dumps(placement.to_dict()) if as_json else placement_text(placement))
        if report:
            placement.report(report, language or "en")
            echo(message("Wrote {file}.", file=report), err=True)
