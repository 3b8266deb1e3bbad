"""What a design's equipment does to each element of its network."""

from collections.abc import Iterator
from typing import NamedTuple

from launch.results.design import Design
from solver.decisions.decision import Decision, Work
from solver.messages import formatted, joined

_OF_LINKS = "pipe", "pump", "valve"


def _together(first: Work, second: Work) -> Work:
    setting = joined(", ", filter(None, (first.setting, second.setting)))
    cost = first.installation_cost + second.installation_cost
    return first._replace(setting=setting, installation_cost=cost)


def equipment_works(design: Design) -> Iterator[tuple[int, Work]]:
    """Each with its gene. Their costs are before the estimate's percentages."""
    choices, built = design.study.choices, design.built
    costs = (design.equipment_amounts[0] / choices.pricing.estimate.markup).tolist()
    taken = zip(choices.equipment, choices.equipment_of(built), costs, strict=True)
    for gene, (decision, option), cost in taken:
        if option is None:
            continue
        works = [*decision.works(option, built, cost)]
        if cost and not works:  # an extension's decision, whose cost must still be in the bill
            works = [*Decision.works(decision, option, built, cost)]
        yield from ((gene, work) for work in works)


def equipment_jobs(design: Design) -> list[tuple[int, Work]]:
    return [(gene, work) for gene, work in equipment_works(design) if work.is_job]


def changed_settings(design: Design) -> list[str]:
    """The choices that differ from the file, but need no works, such as the level of a control."""
    choices, with_works = design.study.choices, {gene for gene, _ in equipment_works(design)}
    taken = zip(choices.equipment, choices.equipment_of(design.built), strict=True)
    return [
        formatted("{name} = {option}", name=decision.name, option=decision.labels[option])
        for gene, (decision, option) in taken
        if option is not None and option != decision.as_drawn and gene not in with_works
    ]


def place_of(design: Design, work: Work) -> tuple[bool, int]:
    """Whether it is a link, and its number."""
    network, is_link = design.network, work.kind in _OF_LINKS
    return is_link, (network.links if is_link else network.nodes).ids.find(work.element, "")


class PlacedWorks(NamedTuple):
    links: dict[int, Work]
    nodes: dict[int, Work]

    @classmethod
    def of(cls, design: Design) -> "PlacedWorks":
        """What stays as it is, or is only operated otherwise, is left out."""
        found = cls({}, {})
        for _, work in equipment_works(design):
            is_link, place = place_of(design, work)
            works = found.links if is_link else found.nodes
            works[place] = _together(works[place], work) if place in works else work
        return found
