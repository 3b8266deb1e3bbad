"""What Atoll made of a study, for the user to compare with what they meant."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import starmap

import numpy as np

from launch.present.assumptions import assumptions
from launch.present.language import spoken_units
from launch.present.made_up import Notice
from launch.present.reference_system import misfit
from launch.present.summary import warning_block
from launch.present.text import aligned, bullets
from launch.present.vocabulary import counted
from launch.results.design import Design
from launch.results.result import as_found
from launch.study.catalogue import headings
from launch.study.catalogue.headings import Column
from launch.study.catalogue.layout import PRICES
from launch.study.model import StudyModel
from launch.study.quantities import UNITS
from solver.dimensions import dimension_in
from solver.errors import listing, printable
from solver.messages import formatted, joined, message
from solver.network.model import Formula, LinkKind, Network, NodeKind
from solver.network.units import ABSURD_PRESSURE
from solver.sizing.diagnosis import beyond_largest, lost_limits
from solver.sizing.dividing import is_divided
from solver.terms import INSTALLATION

_MEANINGS = {
    headings.BORE: message("the internal diameter"),
    headings.OUTSIDE: message("the outside diameter"),
    headings.WALL: message("the wall thickness"),
    headings.RATIO: message("the outside diameter over the wall thickness"),
    headings.RATING: message("the pressure class"),
    headings.LENGTH: message("the length of a piece"),
    headings.PRICE: message("the price"),
    headings.SUPPLY: message("the price of supply"),
    headings.WORKS: message("a further price, added,"),
    headings.TOTAL: message("the whole price"),
    "nominal": message("the nominal size"),
    "material": message("the material"),
    "roughness": message("the roughness"),
    "break_rate": message("the breaks a km a year"),
    "repair_cost": message("the cost of one repair"),
}


def census(network: Network) -> str:
    kinds = [*map(NodeKind, network.nodes.kind), *map(LinkKind, network.links.kind)]
    # The names of three letters are the valves', which stay in capitals.
    counts = Counter(
        k.name if len(k.name) == 3 else k.name.lower().replace("_", " ") for k in kinds
    )
    counts["emitter"] = int((network.nodes.emitter > 0).sum())
    return joined(", ", (counted(kind, count) for kind, count in counts.items() if count))


def _price_list(study: StudyModel) -> str:
    items = sorted(study.choices.items, key=lambda item: (item.diameter_mm, item.unit_cost))
    bore, length = (spoken_units()[dimension] for dimension in ("diameter", "length"))
    is_height = study.network.formula == Formula.DARCY_WEISBACH
    rough = spoken_units()["roughness height"].size if is_height else 1.0
    rows = [
        [
            f"{item.diameter_mm / bore.size:g}",
            f"{item.unit_cost * length.size:,.3f}",
            f"{study.choices.maintenance.per_metre(item) * length.size:,.3f}",
            f"{item.roughness / rough:g}" if item.roughness else message("as in file"),
            item.product if item.kind or item.nominal else "",
        ]
        for item in items
    ]
    headings = [
        message("diameter {unit}", unit=bore.symbol),
        message("installation /{unit}", unit=length.symbol),
        message("maintenance /{unit}", unit=length.symbol),
        message("roughness"),
        "",
    ]
    return aligned([headings, *rows], left=[4])


def _understood(heading: str, column: Column) -> str:
    meaning, unit = _MEANINGS[column.field], ""
    if column.field in PRICES:
        unit = (
            message(" for a piece of the row's length")
            if column.per_piece
            else message(" for {length:g|length}", length=1 / column.factor)
        )
    elif column.field.endswith(("_mm", "_m")):
        base = column.field.rpartition("_")[2]
        known = UNITS["diameter" if base == "mm" else dimension_in(base, column.field)]
        name = next((x for x, size in known.items() if math.isclose(size, column.factor)), "")
        unit = (
            message(", in {unit}", unit=name)
            if name
            else message(", in units of {factor:.5g} {base}", factor=column.factor, base=base)
        )
    return message('"{heading}" is {meaning}{unit}.', heading=heading, meaning=meaning, unit=unit)


def _equipment(study: StudyModel) -> Iterator[str]:
    for gene, decision in study.choices.equipment.items():
        costs = study.choices.cost[0, gene]
        options = list(decision.labels)
        if costs.any():
            priced = zip(options, costs, strict=False)
            options = [
                formatted("{option} ({cost:,.0f})", option=x, cost=cost) for x, cost in priced
            ]
        yield joined(": ", [decision.name, listing(options, 12)])


def _verdict(name: str, design: Design) -> str:
    about = "" if design.in_catalogue else message("about ")
    failings = joined("; ", (message("the {breach}", breach=x) for x in design.breaches))
    verdict = (
        message("fails: {failings}", failings=failings)
        if failings
        else message("meets every limit")
    )
    if not (failings or design.study.reviewer.is_steady):
        hours = design.study.reviewer.sized_hours
        verdict += (
            message(" through {hours:g} hours", hours=hours)
            if hours
            else message(" in the load cases")
        )
        if design.study.sizing.events:
            verdict += message(" and the emergencies")
    return message(
        "{design}, it costs {about}{cost:,.0f} and {verdict}.",
        design=name,
        about=about,
        cost=design.terms[INSTALLATION.name],
        verdict=verdict,
    )


def _verdicts(study: StudyModel, original: Design) -> list[str]:
    genes = study.choices.largest
    largest = Design.chosen(study, "", genes, study.base.solve_in_epanet(genes[None])[0], {})
    return [
        _verdict(message("As it came in"), original),
        _verdict(
            message("With every pipe at its largest")
            + (
                message(", and that equipment or the nearest to it")
                if study.choices.equipment
                else ""
            ),
            largest,
        ),
    ]


def study_summary(study: StudyModel) -> str:
    sizing = study.sizing
    network, choices = sizing.network, sizing.choices
    count = choices.optional[study.decided_pipes].sum()
    optional = message(", {count:,} of them optional", count=count) if count else ""
    original = Design.original(study)
    warnings = bullets(
        message("WARNING"),
        original.study.reviewer.uncovered_peak() + lost_limits(sizing) + beyond_largest(sizing),
    )[1:]
    if original.solution.converged and np.nanmin(original.pressure) > ABSURD_PRESSURE:
        review = as_found(original.review)
        found = warning_block(message("the network as it came in"), review, network.has_duration)
        warnings += ["", *found] if warnings and found else found
    return joined(
        "\n",
        [
            *warnings,
            *([""] if warnings else []),
            printable(study.title),
            message("  {census}; flows in {name}", census=census(network), name=network.units.name),
            message(
                "  {count:,} pipes to size{optional}: {km:,.2f|distance}, in {decisions:,} "
                "decisions",
                count=len(study.decided_pipes),
                optional=optional,
                km=network.links.length[study.decided_pipes].sum() / 1000,
                decisions=len(choices.count),
            ),
            *[message("  It is large, so it is searched district by district.")]
            * is_divided(study.sizing),
            "",
            _price_list(study),
            *Notice.of_study(study).lines,
            *(
                line
                for name, price_list in study.price_lists.items()
                for line in bullets(
                    message("How {name} was read", name=name),
                    starmap(_understood, price_list.columns),
                )
            ),
            *bullets(message("Equipment"), _equipment(study)),
            *bullets(message("Assumptions"), assumptions(study)),
            *bullets(message("Notes"), [*study.notes, *misfit(study)]),
            *bullets(message("The network"), _verdicts(study, original)),
        ],
    )
