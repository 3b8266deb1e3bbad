"""What Atoll made of a study, for the user to compare with what they meant."""

from collections import Counter
from collections.abc import Iterator
from itertools import starmap

import numpy as np

from launch.present.assumptions import assumptions
from launch.present.language import spoken, translated_label
from launch.present.made_up import Notice
from launch.present.reference_system import misfit
from launch.present.summary import warning_block
from launch.present.text import aligned, bullets
from launch.results.design import Design
from launch.results.result import as_found
from launch.study.catalogue import headings
from launch.study.catalogue.headings import Column
from launch.study.catalogue.layout import PRICES
from launch.study.model import StudyModel
from solver.errors import listing, printable
from solver.network.model import LinkKind, Network, NodeKind
from solver.network.units import ABSURD_PRESSURE
from solver.sizing.diagnosis import beyond_largest, lost_limits
from solver.terms import INSTALLATION

_MEANINGS = {
    headings.BORE: "the internal diameter",
    headings.OUTSIDE: "the outside diameter",
    headings.WALL: "the wall thickness",
    headings.RATIO: "the outside diameter over the wall thickness",
    headings.RATING: "the pressure class",
    headings.LENGTH: "the length of a piece",
    headings.PRICE: "the price",
    headings.SUPPLY: "the price of supply",
    headings.WORKS: "a further price, added,",
    headings.TOTAL: "the whole price",
    "nominal": "the nominal size",
    "material": "the material",
    "roughness": "the roughness",
    "break_rate": "the breaks a km a year",
    "repair_cost": "the cost of one repair",
}


def census(network: Network) -> str:
    kinds = [*map(NodeKind, network.nodes.kind), *map(LinkKind, network.links.kind)]
    # The names of three letters are the valves', which stay in capitals.
    counts = Counter(
        k.name if len(k.name) == 3 else k.name.lower().replace("_", " ") for k in kinds
    )
    counts["emitter"] = int((network.nodes.emitter > 0).sum())
    return ", ".join(
        f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in counts.items() if count
    )


def _price_list(study: StudyModel) -> str:
    items = sorted(study.choices.items, key=lambda item: (item.diameter_mm, item.unit_cost))
    rows = [
        [
            f"{item.diameter_mm:g}",
            f"{item.unit_cost:,.3f}",
            f"{study.choices.maintenance.per_metre(item):,.3f}",
            f"{item.roughness:g}" if item.roughness else "as in file",
            item.product if item.kind or item.nominal else "",
        ]
        for item in items
    ]
    return aligned(
        [["diameter mm", "installation /m", "maintenance /m", "roughness", ""], *rows], left=[4]
    )


def _understood(heading: str, column: Column) -> str:
    meaning, unit = _MEANINGS[column.field], ""
    if column.field in PRICES:
        unit = (
            " for a piece of the row's length"
            if column.per_piece
            else f" for {1 / column.factor:g} m"
        )
    elif column.field.endswith(("_mm", "_m")):
        base = column.field.rpartition("_")[2]
        unit = f", in {base}" if column.factor == 1 else f", in units of {column.factor:.5g} {base}"
    return f'"{heading}" is {meaning}{unit}.'


def _equipment(study: StudyModel) -> Iterator[str]:
    for gene, decision in study.choices.equipment.items():
        costs = study.choices.cost[0, gene]
        options = [translated_label(label) for label in decision.labels]
        if costs.any():
            options = [
                f"{label} ({cost:,.0f})" for label, cost in zip(options, costs, strict=False)
            ]
        yield f"{translated_label(decision.name)}: {listing(options, 12)}"


def _verdict(name: str, design: Design) -> str:
    about = "" if design.in_catalogue else "about "
    failings = "; ".join(f"the {breach}" for breach in design.breaches)
    verdict = f"fails: {failings}" if failings else "meets every limit"
    if not (failings or design.study.reviewer.is_steady):
        hours = design.study.reviewer.sized_hours
        verdict += f" through {hours:g} hours" if hours else " in the load cases"
        verdict += " and the emergencies" * bool(design.study.sizing.events)
    return f"{name}, it costs {about}{design.terms[INSTALLATION.name]:,.0f} and {verdict}."


def _verdicts(study: StudyModel, original: Design) -> list[str]:
    genes = study.choices.largest
    largest = Design.chosen(study, "", genes, study.base.solve_in_epanet(genes[None])[0], {})
    return [
        _verdict("As it came in", original),
        _verdict(
            "With every pipe at its largest"
            + ", and that equipment or the nearest to it" * bool(study.choices.equipment),
            largest,
        ),
    ]


def study_summary(study: StudyModel) -> str:
    sizing = study.sizing
    network, choices = sizing.network, sizing.choices
    optional = f", {choices.optional.sum():,} of them optional" * bool(choices.optional.any())
    original = Design.original(study)
    warnings = bullets(
        "WARNING",
        original.study.reviewer.uncovered_peak() + lost_limits(sizing) + beyond_largest(sizing),
    )[1:]
    if original.solution.converged and np.nanmin(original.pressure) > ABSURD_PRESSURE:
        review = as_found(original.review)
        found = warning_block("the network as it came in", review, network.has_duration)
        warnings += [""] * bool(warnings and found) + found
    return "\n".join(
        [
            *warnings,
            *[""] * bool(warnings),
            printable(study.title),
            f"  {census(network)}; flows in {network.units.name}",
            f"  {len(study.pipes):,} pipes to size{optional}: "
            f"{network.links.length[choices.pipes].sum() / 1000:,.2f} km, "
            f"in {len(choices.count):,} decisions",
            "",
            _price_list(study),
            *Notice.of_study(study).lines,
            *(
                line
                for name, own in study.price_lists.items()
                for line in bullets(f"How {name} was read", starmap(_understood, own.columns))
            ),
            *bullets("Equipment", _equipment(study)),
            *bullets("Assumptions", assumptions(study, spoken())),
            *bullets("Notes", [*study.notes, *misfit(study)]),
            *bullets("The network", _verdicts(study, original)),
        ]
    )
