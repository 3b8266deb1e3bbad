"""What a design's equipment does to each element of its network."""

from typing import NamedTuple

from launch.results.design import Design
from solver.decisions.decision import Work
from solver.messages import joined


def _together(first: Work, second: Work) -> Work:
    setting = joined(", ", filter(None, (first.setting, second.setting)))
    cost = first.installation_cost + second.installation_cost
    return first._replace(setting=setting, installation_cost=cost)


class PlacedWorks(NamedTuple):
    links: dict[int, Work]
    nodes: dict[int, Work]

    @classmethod
    def of(cls, design: Design) -> "PlacedWorks":
        """What stays as it is, or is only operated otherwise, is left out."""
        network, found = design.network, cls({}, {})
        taken = design.study.choices.equipment_of(design.built)
        for (decision, option), cost in zip(taken, design.equipment_amounts[0], strict=True):
            for work in () if option is None else decision.works(option, design.built, float(cost)):
                is_link = work.kind in ("pipe", "pump", "valve")
                works = found.links if is_link else found.nodes
                place = (network.links if is_link else network.nodes).ids.find(work.element, "")
                works[place] = _together(works[place], work) if place in works else work
        return found
