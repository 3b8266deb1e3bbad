"""From an `.inp` file to a `Network`, through EPANET's own parser."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from solver.arrays import Floats
from solver.errors import listing
from solver.messages import message
from solver.network.cautions import cautions
from solver.network.graph import reached
from solver.network.inp import NODE_SECTIONS, InpFile
from solver.network.model import DemandLaw, Formula, LinkKind, Links, Names, Network, Nodes
from solver.network.numerals import in_ascii, with_point
from solver.network.obsolete import modernised
from solver.network.schedule import curve_points
from solver.network.toolkit import EN, Project, check_opens
from solver.network.units import CFS, FOOT, HEAD_TIMES_FLOW_PER_HP, KW_PER_HP, Units

_LEAK_PER_MM2 = 4.8149766e-6 * CFS / FOOT**2.5  # m³/s at one metre: 0.6·√(2g)


def read_network(data: bytes, name: str) -> Network:
    """A user's file: it is checked, and rewritten if it is from an older EPANET."""
    inp, mends = modernised(InpFile(data, name))
    check_opens(inp)
    network = read_trusted(inp)
    _check_connected(network)
    return replace(network, notes=(*mends, *cautions(network)))


def read_trusted(inp: InpFile) -> Network:
    """A file that has passed, or that differs from one only by our own edits."""
    project = Project(inp)
    option = project.api.getoption
    formula = Formula(int(option(EN.EN_HEADLOSSFORM)))
    units = Units.of(
        project.api.getflowunits(),
        int(option(EN.EN_PRESS_UNITS)),
        option(EN.EN_SP_GRAVITY),
        formula == Formula.DARCY_WEISBACH,
    )
    duration = project.api.gettimeparam(EN.EN_DURATION)
    title = inp.section("TITLE")
    return Network(
        inp=inp,
        title=inp.text.lines()[title[0].line - 1].strip() if title else "",
        units=units,
        nodes=_nodes(project, inp, units),
        links=_links(project, inp, units),
        formula=formula,
        viscosity=option(EN.EN_SP_VISCOS),
        emitter_exponent=option(EN.EN_EMITEXPON),
        emitter_backflow=bool(option(EN.EN_EMITBACKFLOW)),
        demand_law=_demand_law(project, units),
        period_hours=(duration or _pattern_cycle(project)) / 3600,
        has_duration=duration > 0,
        notes=(),
    )


def _pattern_cycle(project: Project) -> int:
    """The seconds that the longest pattern lasts, of those that are in use and vary."""
    api = project.api
    if not api.getcount(EN.EN_PATCOUNT):
        return 0
    junctions = api.getcount(EN.EN_NODECOUNT) - api.getcount(EN.EN_TANKCOUNT)
    used = {*project.nodes(EN.EN_PATTERN)[junctions:], *project.links(EN.EN_LINKPATTERN)}
    for node in range(1, junctions + 1):
        for category in range(1, api.getnumdemands(node) + 1):
            if api.getbasedemand(node, category):
                used.add(api.getdemandpattern(node, category) or api.getoption(EN.EN_DEMANDPATTERN))
    patterns = (
        [api.getpatternvalue(number, k + 1) for k in range(api.getpatternlen(number))]
        for number in map(int, used - {0})
    )
    longest = max((len(factors) for factors in patterns if len(set(factors)) > 1), default=0)
    return longest * api.gettimeparam(EN.EN_PATTERNSTEP)


def _true_names(inp: InpFile, seen: list[str], kind: str) -> Names:
    """The user's IDs, from those that EPANET has seen."""
    original = {alias: name for name, alias in inp.aliases.items()}
    return Names([original.get(name, name) for name in seen], kind)


def _coordinate(word: str) -> float:
    number = with_point(word, "," if "," in word else ".") or in_ascii(word)
    return float(number) if number else np.nan


def _points(inp: InpFile, section: str, ids: Names) -> dict[int, Floats]:
    points = defaultdict(list)
    for row in inp.section(section):
        if (index := ids.position(row.words[0])) is not None:
            place = [_coordinate(word) for word in row.words[1:3]]
            if len(place) == 2 and np.isfinite(place).all():
                points[index].append(place)
    return {index: np.array(path) for index, path in points.items()}


def _tags(inp: InpFile, ids: Names) -> dict[int, str]:
    rows = (row.words for row in inp.section("TAGS") if row.words[0].lower() == ids.kind)
    tags = {ids.position(words[1]): words[2] for words in rows if len(words) > 2}
    return {index: tag for index, tag in tags.items() if index is not None}


def _nodes(project: Project, inp: InpFile, units: Units) -> Nodes:
    api = project.api
    numbers = range(1, api.getcount(EN.EN_NODECOUNT) + 1)
    ids = _true_names(inp, [api.getnodeid(i) for i in numbers], "node")
    position = np.full((len(ids), 2), np.nan)
    for node, path in _points(inp, "COORDINATES", ids).items():
        position[node] = path[-1]
    per_metre = units.emitter_pressure ** -api.getoption(EN.EN_EMITEXPON)
    return Nodes(
        ids=ids,
        kind=np.array([api.getnodetype(i) for i in numbers]),
        elevation=project.nodes(EN.EN_ELEVATION) * units.length,
        emitter=project.nodes(EN.EN_EMITTER) * units.flow * per_metre,
        position=position,
        tags=_tags(inp, ids),
    )


def _curves(project: Project, units: Units) -> dict[int, Floats]:
    curves = {}
    for what in (EN.EN_PUMP_HCURVE, EN.EN_GPV_CURVE, EN.EN_PCV_CURVE):
        scale = (1, 1) if what == EN.EN_PCV_CURVE else (units.flow, units.length)
        for link, curve in enumerate(project.links(what).astype(int).tolist()):
            if curve > 0:
                curves[link] = curve_points(project, curve) * scale
    return curves


def _demand_law(project: Project, units: Units) -> DemandLaw | None:
    model, least, required, exponent = project.api.getdemandmodel()
    law = DemandLaw(least * units.pressure, required * units.pressure, exponent)
    return law if model == EN.EN_PDA else None


def _leaks(project: Project, units: Units) -> Floats:
    """EPANET takes areas in mm² for every 100 units of length, and works in feet."""
    sizes = np.c_[project.links(EN.EN_LEAK_AREA), project.links(EN.EN_LEAK_EXPAN)]
    hundreds = project.links(EN.EN_LENGTH) / 100
    return sizes * hundreds[:, None] * _LEAK_PER_MM2


def _links(project: Project, inp: InpFile, units: Units) -> Links:
    api = project.api
    numbers = range(1, api.getcount(EN.EN_LINKCOUNT) + 1)
    ids = _true_names(inp, [api.getlinkid(k) for k in numbers], "link")
    start, end = np.array([api.getlinknodes(k) for k in numbers]).T - 1
    horsepower = project.links(EN.EN_PUMP_POWER) / (KW_PER_HP if units.metric else 1)
    return Links(
        ids=ids,
        kind=np.array([api.getlinktype(k) for k in numbers]),
        start=start,
        end=end,
        length=project.links(EN.EN_LENGTH) * units.length,
        diameter=project.links(EN.EN_DIAMETER) * units.diameter,
        roughness=project.links(EN.EN_ROUGHNESS) * units.roughness,
        minor_loss=project.links(EN.EN_MINORLOSS),
        closed=project.links(EN.EN_INITSTATUS) == 0,
        controlled=project.links(EN.EN_LINK_INCONTROL) > 0,
        power=horsepower * HEAD_TIMES_FLOW_PER_HP,
        leak=_leaks(project, units),
        curves=_curves(project, units),
        tags=_tags(inp, ids),
        vertices=_points(inp, "VERTICES", ids),
    )


def _check_connected(network: Network) -> None:
    nodes, links = network.nodes, network.links
    for link in np.flatnonzero(links.kind == LinkKind.GPV).tolist():
        if len(links.curves.get(link, ())) < 2:
            line = network.inp.line_of(links.ids[link], ("VALVES",))
            raise network.inp.error(
                line, message("this valve's head-loss curve needs two points or more")
            )
    fed = reached(network, network.is_source, np.ones(len(links.ids), bool))
    if cut_off := [nodes.ids[node] for node in np.flatnonzero(~fed)]:
        raise network.inp.error(
            network.inp.line_of(cut_off[0], NODE_SECTIONS),
            message(
                "junction {junction} is cut off from every source: no pipe leads there from a "
                "reservoir or a tank",
                junction=listing(cut_off),
            ),
        )
