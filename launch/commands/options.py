"""Arguments and options that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path, readable=False)
POSITIVE = click.FloatRange(0, min_open=True)

run = click.argument("run", type=PATH)
objectives = click.option(
    "--objectives",
    metavar="NAMES",
    help="installation, alone or with any of maintenance, operation and resilience, joined by "
    "commas; or life-cycle, the sum of all costs. Default: with operation if energy has a price, "
    "or else maintenance.",
)
islands = click.option(
    "--islands", type=click.IntRange(1), help="Default: one for each MPI rank, or 3 without MPI."
)
language = click.option("--language", type=click.Choice(["en", "pt"]), help="Default: the study's.")
units = click.option(
    "--units", type=click.Choice(["SI", "US"], case_sensitive=False), help="Default: the study's."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the tables.")
