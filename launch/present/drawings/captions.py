"""What a drawing says of each job, pipe and piece of equipment."""

from launch.present.language import translated
from launch.present.vocabulary import WORK_NAMES
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.duties import rated_duty
from launch.results.site_jobs import SiteJob
from solver.decisions.mains import Duplicate
from solver.decisions.pipes import Lay
from solver.messages import figure, formatted, joined, message
from solver.network.inp import Row
from solver.network.model import LinkKind, NodeKind

_OF_PRESSURE = LinkKind.PRV, LinkKind.PSV, LinkKind.PBV


def job_mark(job: SiteJob) -> str:
    return f"#{job.number}"


class Captions:
    """Each is some lines in the reader's language."""

    def __init__(self, design: Design, is_brief: bool = False) -> None:
        """`is_brief` makes those of jobs narrower, and leaves out what all new pipes share."""
        self._is_brief = is_brief
        materials = {action.material for action, *_ in design.lots if action.digs}
        self.only_material = materials.pop() if len(materials) == 1 else ""
        self._design, self._network, self._words = design, design.network, Wording()
        rows = design.network.inp.section("TANKS"), design.network.inp.section("VALVES")
        self._tanks, self._valves = ({row.words[0]: row for row in section} for section in rows)
        self._translated: dict[int, str] = {}

    def _once(self, text: str) -> str:
        """Most jobs share their messages."""
        if id(text) not in self._translated:
            self._translated[id(text)] = translated(text)
        return self._translated[id(text)]

    def _number(self, row: Row, field: int) -> float:
        return float(self._network.inp.plain(row.words[field]))

    def pipe(self, link: int) -> str:
        return f"{self._network.links.ids[link]} Ø{translated(self._design.size_of(link))}"

    def short(self, job: SiteJob) -> str:
        """One line, for where there is no room for more."""
        if job.length and self._is_brief:
            return f"{job_mark(job)} Ø{self._once(job.size)}"
        return self.job(job)[0]

    def job(self, job: SiteJob) -> list[str]:
        work = self._once(WORK_NAMES.get(job.work, job.work))
        if job.length is None:
            name, *data = self.equipment(job.is_link, job.place)
            done = f"{work}: {translated(job.product)}"
            return [f"{job_mark(job)} {name}", done, *(data if job.kind == "tank" else ())]
        action = self._design.actions[job.place]
        material, length = action.material if action.digs else "", self._words.length(job.length)
        if self._is_brief:
            is_plain = job.work in (Lay.name, Duplicate.name)  # from its line and its ID
            said = "" if is_plain else work, "" if self.only_material else material
            what = " ".join(filter(None, said))
            lines = f"{job_mark(job)} ({job.element})", f"Ø{self._once(job.size)}, {length}", what
            return [*filter(None, lines)]
        what = " ".join(filter(None, (work, material)))
        pipe = translated(self._network.link_name(job.place))
        return [f"{job_mark(job)} {pipe} Ø{self._once(job.size)}", f"{what}, {length}"]

    def _node_data(self, node: int) -> str:
        nodes, length = self._network.nodes, self._network.units.length
        elevation = float(nodes.elevation[node])
        if nodes.kind[node] != NodeKind.TANK:
            return message("head {head:|length}", head=elevation)
        lowest, highest, width = (
            length * self._number(self._tanks[nodes.ids[node]], k) for k in (3, 4, 5)
        )
        return message(
            "Ø{width:|length}, floor {floor:|length}, levels "
            "{lowest:|bare length}–{highest:|length}",
            width=width,
            floor=elevation,
            lowest=lowest,
            highest=highest,
        )

    def _link_data(self, link: int) -> str:
        links, units = self._network.links, self._network.units
        if (kind := LinkKind(links.kind[link])) == LinkKind.PUMP:
            return rated_duty(self._network, link)
        if kind <= LinkKind.PIPE:
            return ""
        size = formatted(
            "{kind} Ø{size:|diameter}", kind=kind.name, size=1000 * self._design.diameter[link]
        )
        if kind == LinkKind.GPV:
            return size
        number = self._number(self._valves[links.ids[link]], 5)
        setting = formatted("{number}", number=number)
        if kind in _OF_PRESSURE:
            setting = figure(number * units.pressure, "pressure")
        elif kind == LinkKind.FCV:
            setting = figure(1000 * number * units.flow, "flow")
        return joined(", ", [size, setting])

    def equipment(self, is_link: bool, place: int) -> list[str]:
        name = (self._network.link_name if is_link else self._network.node_name)(place)
        data = (self._link_data if is_link else self._node_data)(place)
        return [translated(text) for text in (name, data) if text]
