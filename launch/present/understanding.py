"""What Atoll made of a study, for the user to compare with what they meant."""

from collections import Counter

from launch.design import Design
from launch.present.assumptions import assumptions
from launch.present.text import aligned, bullets, printable
from launch.study.study import Study
from solver.network.model import LinkKind, Network, NodeKind
from solver.sizing.diagnosis import breaches


def census(network: Network) -> str:
    kinds = [NodeKind(kind).name for kind in network.nodes.kind] + [
        LinkKind(kind).name for kind in network.links.kind
    ]
    counts = Counter(kind if len(kind) == 3 else kind.lower().replace("_", " ") for kind in kinds)
    counts["emitter"] = int((network.nodes.emitter > 0).sum())
    return ", ".join(
        f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in counts.items() if count
    )


def _price_list(study: Study) -> str:
    menus = {id(menu): menu for menu in study._sizing.choices.menus.values()}
    items = sorted(
        {item for menu in menus.values() for item in menu if item.diameter_mm},
        key=lambda item: (item.diameter_mm, item.unit_cost),
    )
    rows = [
        [
            f"{item.diameter_mm:g}",
            f"{item.unit_cost:,.3f}",
            f"{study._upkeep.per_metre(item):,.3f}",
            f"{item.roughness:g}" if item.roughness else "as in file",
            item.material,
        ]
        for item in items
    ]
    return aligned(
        [["diameter mm", "installation /m", "maintenance /m", "roughness", ""], *rows], left=[4]
    )


def _verdicts(study: Study) -> list[str]:
    sizing, original = study._sizing, Design.original(study)
    largest = sizing.choices.count - 1
    trials = {
        "As it came in": original,
        "With every pipe at its largest": Design.chosen(
            study, "", largest, sizing.solve_in_epanet(largest), 0.0
        ),
    }
    lines = []
    for name, design in trials.items():
        missed = (
            breaches(sizing, design.margins)
            if design.solution.converged
            else ["network cannot be balanced by EPANET"]
        )
        verdict = (
            "meets every limit"
            if design.feasible
            else "fails: the " + ("; the ".join(missed) or "monjus rule is broken")
        )
        lines.append(
            f"{name}, it costs "
            f"{'' if design.in_catalogue else 'about '}{design.costs[0].sum():,.0f} and {verdict}."
        )
    return lines


def understanding(study: Study) -> str:
    sizing = study._sizing
    network, choices = sizing.network, sizing.choices
    optional = f", {choices.optional.sum():,} of them optional" * bool(choices.optional.any())
    return "\n".join(
        [
            printable(study.title),
            f"  {census(network)}; flows in {network.units.name}",
            f"  {len(study.pipes):,} pipes to size{optional}: "
            f"{network.links.length[choices.pipes].sum() / 1000:,.2f} km, "
            f"in {len(choices.count):,} decisions",
            "",
            _price_list(study),
            *bullets("Assumptions", assumptions(study, "en")),
            *bullets("Notes", study.notes),
            *bullets("The network", _verdicts(study)),
        ]
    )
