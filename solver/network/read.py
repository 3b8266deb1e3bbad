"""From an `.inp` file to a `Network`, through EPANET's own parser."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from solver.arrays import Floats
from solver.errors import listing
from solver.network.graph import reached
from solver.network.inp import NODE_SECTIONS, InpFile
from solver.network.model import Formula, LinkKind, Links, Names, Network, Nodes
from solver.network.toolkit import EN, Project, check_opens
from solver.network.units import CFS, FOOT, KW_PER_HP, Units

_HEAD_TIMES_FLOW_PER_HP = 8.814 * FOOT * CFS


def read_network(data: bytes, name: str) -> Network:
    inp = InpFile(data, name)
    check_opens(inp)
    project = Project(inp)
    option = project.api.getoption
    formula = Formula(int(option(EN.EN_HEADLOSSFORM)))
    units = Units.of(
        project.api.getflowunits(),
        int(option(EN.EN_PRESS_UNITS)),
        option(EN.EN_SP_GRAVITY),
        formula == Formula.DARCY_WEISBACH,
    )
    links = _links(project, inp, units)
    title = inp.section("TITLE")
    network = Network(
        inp=inp,
        title=inp.text.lines()[title[0].line - 1].strip() if title else "",
        units=units,
        nodes=_nodes(project, inp, units),
        links=links,
        formula=formula,
        viscosity=option(EN.EN_SP_VISCOS),
        emitter_exponent=option(EN.EN_EMITEXPON),
        emitter_backflow=bool(option(EN.EN_EMITBACKFLOW)),
        needs_epanet=_beyond_our_solver(project),
        notes=_notes(inp, units, links),
    )
    _check_connected(network)
    return network


def _true_names(inp: InpFile, seen: list[str], kind: str) -> Names:
    original = {alias: name for name, alias in inp.aliases.items()}
    return Names([original.get(name, name) for name in seen], kind)


def _points(inp: InpFile, section: str, ids: Names) -> dict[int, Floats]:
    points = defaultdict(list)
    for row in inp.section(section):
        if (index := ids.position(row.words[0])) is not None:
            with suppress(ValueError):
                x, y = (float(inp.plain(word)) for word in row.words[1:3])
                points[index].append((x, y))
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
                points = range(1, project.api.getcurvelen(curve) + 1)
                curves[link] = (
                    np.array([project.api.getcurvevalue(curve, p) for p in points]) * scale
                )
    return curves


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
        power=horsepower * _HEAD_TIMES_FLOW_PER_HP,
        curves=_curves(project, units),
        tags=_tags(inp, ids),
        vertices=_points(inp, "VERTICES", ids),
    )


def _beyond_our_solver(project: Project) -> tuple[str, ...]:
    present = {
        "pressure-driven demand": project.api.getdemandmodel()[0] == EN.EN_PDA,
        "leakage": project.links(EN.EN_LEAK_AREA).any() or project.links(EN.EN_LEAK_EXPAN).any(),
    }
    return tuple(feature for feature, found in present.items() if found)


def _notes(inp: InpFile, units: Units, links: Links) -> tuple[str, ...]:
    notes = []
    if inp.has_decimal_commas:
        notes.append(f"{inp.name} has decimal commas, which EPANET itself will refuse.")
    if units.metric and len(powered := np.flatnonzero(links.power)):
        notes.append(
            f"Pump {listing(links.ids[k] for k in powered)} is given by its power in kW. EPANET "
            "2.3, which Atoll follows, lifts 1.341 times as high for it as EPANET 2.2 does; give "
            "it a head curve to be safe."
        )
    if any(row.words[0].upper().startswith("HYDR") for row in inp.section("OPTIONS")):
        notes.append("The HYDRAULICS file option is left out: the network is solved afresh.")
    if inp.section("RULES"):
        notes.append("As in EPANET, [RULES] do not act at time zero, but only in later hours.")
    return tuple(notes)


def _check_connected(network: Network) -> None:
    nodes, links = network.nodes, network.links
    for link in np.flatnonzero(links.kind == LinkKind.GPV).tolist():
        if len(links.curves.get(link, ())) < 2:
            line = network.inp.line_of(links.ids[link], ("VALVES",))
            raise network.inp.error(line, "this valve's head-loss curve needs two points or more")
    fed = reached(network, network.is_source, np.ones(len(links.ids), bool))
    if cut_off := [nodes.ids[node] for node in np.flatnonzero(~fed)]:
        raise network.inp.error(
            network.inp.line_of(cut_off[0], NODE_SECTIONS),
            f"junction {listing(cut_off)} is cut off from every source: "
            "no pipe leads there from a reservoir or a tank",
        )
