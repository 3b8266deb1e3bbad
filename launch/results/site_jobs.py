"""A design's jobs, with the numbers that the bill, the drawings and the tables all give them."""

from typing import NamedTuple

from launch.results.bill import (
    Quantity,
    equipment_product,
    equipment_quantities,
    pipe_quantities,
)
from launch.results.design import Design
from launch.results.works import equipment_jobs, place_of
from solver.decisions.decision import NEW

INSTALL, ALTER = "install", "alter"  # what is done to equipment


class SiteJob(NamedTuple):
    """One thing for a contractor to do."""

    number: int
    work: str  # the name of an action on a pipe, such as "line"; or else INSTALL or ALTER
    kind: str  # of its element, such as "pipe" or "tank"
    element: str  # its ID in the exported network
    is_link: bool
    place: int  # the number of its link or its node
    gene: int
    size: str  # nominal, of a pipe
    product: str  # with that size
    length: float | None  # m, of a pipe
    quantities: tuple[Quantity, ...]

    @property
    def cost(self) -> float:
        """Before the estimate's percentages."""
        return sum(part.charge.rate * part.of(self.length or 0.0) for part in self.quantities)


def site_jobs(design: Design) -> list[SiteJob]:
    """Those on pipes come first, in the file's order, with each duplicate at its main."""
    links, genes = design.network.links, design.study.choices.variants.gene.tolist()
    length, jobs = links.length.tolist(), []
    for action, site, of_lot in design.lots:
        if action.unit_price is not None:
            named = action.size, action.product
            quantities = pipe_quantities(action, site)
            jobs += [
                SiteJob(
                    0,
                    action.name,
                    "pipe",
                    links.ids[k],
                    True,
                    k,
                    genes[k],
                    *named,
                    length[k],
                    quantities,
                )
                for k in of_lot
            ]
    main_of = {main.twin: main.link for main in design.study.mains}
    jobs.sort(key=lambda job: main_of.get(job.place, job.place))
    for gene, work in equipment_jobs(design):
        what = INSTALL if work.change == NEW else ALTER, work.kind, work.element
        product, quantities = equipment_product(work), equipment_quantities(work)
        jobs.append(SiteJob(0, *what, *place_of(design, work), gene, "", product, None, quantities))
    return [job._replace(number=number) for number, job in enumerate(jobs, 1)]
