"""What Atoll made of a study, for the user to compare with what they meant."""

from collections import Counter

import numpy as np

from launch.present.assumptions import assumptions
from launch.present.summary import warning_block
from launch.present.text import aligned, bullets
from launch.results.design import Design
from launch.study.model import StudyModel
from solver.errors import printable
from solver.network.model import LinkKind, Network, NodeKind
from solver.review.extremes import ABSURD_PRESSURE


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
            item.material,
        ]
        for item in items
    ]
    return aligned(
        [["diameter mm", "installation /m", "maintenance /m", "roughness", ""], *rows], left=[4]
    )


def _verdict(name: str, design: Design) -> str:
    about = "" if design.in_catalogue else "about "
    failings = "; ".join(f"the {breach}" for breach in design.breaches)
    verdict = f"fails: {failings}" if failings else "meets every limit"
    if not (failings or design.study.reviewer.is_steady):
        hours = design.study.reviewer.sized_hours
        verdict += f" through {hours:g} hours" if hours else " in the load cases"
    return f"{name}, it costs {about}{design.costs[0].sum():,.0f} and {verdict}."


def _verdicts(study: StudyModel, original: Design) -> list[str]:
    genes = study.choices.count - 1
    largest = Design.chosen(study, "", genes, study.steady.replay(genes[None])[0], {})
    return [
        _verdict("As it came in", original),
        _verdict("With every pipe at its largest", largest),
    ]


def study_summary(study: StudyModel) -> str:
    sizing = study.sizing
    network, choices = sizing.network, sizing.choices
    optional = f", {choices.optional.sum():,} of them optional" * bool(choices.optional.any())
    original = Design.original(study)
    warnings = bullets("WARNING", study.reviewer.uncovered_peak())[1:]
    if original.solution.converged and np.nanmin(original.pressure) > ABSURD_PRESSURE:
        found = warning_block(
            "the network as it came in", **vars(original.review), has_duration=network.has_duration
        )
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
            *bullets("Assumptions", assumptions(study, "en")),
            *bullets("Notes", study.notes),
            *bullets("The network", _verdicts(study, original)),
        ]
    )
