"""Measure, and rewrite the tables and plots of the manual."""

import click

from benchmarks import (
    cities,
    d_town,
    documents,
    emergencies,
    methods,
    monitoring,
    parallel,
    periods,
    quality,
    race,
    records,
    rules,
    scale,
    speed,
    starter,
    steady,
)
from benchmarks.harness import SHARED, publish

SECTIONS = {
    section.__name__.replace("_", "-"): section
    for section in (
        starter.first_study,
        steady.solver,
        speed.overheads,
        quality.least_cost,
        race.race,
        quality.both_costs,
        quality.head_start,
        quality.resilience,
        periods.period_speed,
        periods.period_search,
        emergencies.emergency_search,
        emergencies.fire_flows,
        records.hardest_records,
        d_town.d_town,
        rules.design_rules,
        rules.few_sizes,
        rules.equipment,
        rules.exnet,
        parallel.islands,
        parallel.time_to_target,
        parallel.ring,
        scale.scale,
        cities.cities,
        cities.city_islands,
        documents.exports,
        methods.papers,
        methods.exact,
        monitoring.monitoring,
    )
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
def main(sections: tuple[str, ...]) -> None:
    """Run the named benchmarks, or all. Leave the machine idle meanwhile."""
    if not SHARED.is_dir():
        raise click.ClickException(f"the public networks and records must be in {SHARED}")
    for name in sections or SECTIONS:
        click.echo(f"== {name}")
        publish(name, SECTIONS[name]())


if __name__ == "__main__":
    main()
