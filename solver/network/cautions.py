"""What the user should know of how a file was read: each a way to get a wrong answer unawares."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from solver.errors import listing
from solver.messages import joined, message
from solver.network.inp import MAX_WORDS, InpFile
from solver.network.model import ROUGHNESS_RANGES, Formula, LinkKind, Network
from solver.network.numerals import in_ascii, reads_either_way
from solver.network.old_forms import overridden_curves, unread_statuses
from solver.network.rule_rows import is_idle, rule_rows, watched_node
from solver.network.tank_rows import falling_volumes, fixed_tanks
from solver.network.toolkit import opens_as_saved
from solver.network.units import INCH, Units

# By section: the words below which EPANET 2.3 drops a row, and the values that should follow them.
_ROWS = {
    "JUNCTIONS": (1, (message("elevation"),)),
    "PIPES": (3, (message("length"), message("diameter"), message("roughness"))),
    "PUMPS": (3, ()),
    "VALVES": (5, (message("setting"),)),
}
_LEADING_NUMBER = re.compile(r"[-+]?[\d.]*", re.ASCII)
_WIDEST_USUAL = 60 * INCH
_NARROWEST_USUAL = 0.02  # m
_PLACEHOLDER = 2e-5  # m; files mark a pipe that is yet to be sized with such a diameter


def _misread_numbers(inp: InpFile) -> Iterator[str]:
    """EPANET stops reading a number at any letter beyond ASCII, and takes that for no error."""
    misread = []
    for row in inp.rows:
        for word in inp.values(row):
            start = _LEADING_NUMBER.match(word)
            theirs = start[0] if start else ""
            stops_early = not word[len(theirs) : len(theirs) + 1].isascii()
            if stops_early and any(map(str.isdigit, word)) and in_ascii(word) != theirs:
                misread.append((row.line, word, theirs if theirs.strip("+-.") else "0"))
    if not misread:
        return
    _, word, theirs = misread[0]
    if ours := in_ascii(word):
        readings = message(
            "Atoll reads it as {ours}, but EPANET will read it as {theirs}",
            ours=ours,
            theirs=theirs,
        )
    else:
        readings = message("Atoll and EPANET will read it as {number}", number=theirs)
    yield message(
        '{place}: "{word}" holds a special space or sign. {readings}; write it with plain digits.',
        place=inp.place([line for line, *_ in misread]),
        word=word,
        readings=readings,
    )


def _short_and_long_rows(inp: InpFile) -> Iterator[str]:
    for section, (least, values) in _ROWS.items():
        rows = inp.section(section)
        if dropped := [row.line for row in rows if len(row.words) < least]:
            yield message(
                "{place}: this row of [{section}] is incomplete, so it is left out, as in "
                "EPANET 2.3. EPANET 2.2 refuses it.",
                place=inp.place(dropped),
                section=section,
            )
        if short := [row for row in rows if least <= len(row.words) < least + len(values)]:
            missing = joined(message(" or "), values[len(short[0].words) - least :])
            yield message(
                "{place}: {id} has no {missing}, so EPANET's default is used.",
                place=inp.place([row.line for row in short]),
                id=short[0].words[0],
                missing=missing,
            )
    if long := [row.line for row in inp.section("PATTERNS") if len(row.words) > MAX_WORDS]:
        yield message(
            "{place}: as in EPANET, only the first {most} multipliers of a line are read. "
            "Split the line to use the rest.",
            place=inp.place(long),
            most=MAX_WORDS - 1,
        )


def _read_otherwise_before(inp: InpFile) -> Iterator[str]:
    """Rows that mean one thing in EPANET 2.2 and another in 2.3."""
    if lines := [mend.row.line for mend in unread_statuses(inp)]:
        yield message(
            "{place}: this row has words after the pipe's status, so EPANET 2.2 ignores its "
            "minor loss and status. EPANET 2.3, which Atoll follows, reads them.",
            place=inp.place(lines),
        )
    if lines := [mend.row.line for mend in overridden_curves(inp)]:
        yield message(
            "{place}: this pump has both a power and a curve. EPANET 2.2 takes the power; "
            "EPANET 2.3, which Atoll follows, takes the curve.",
            place=inp.place(lines),
        )


def _refusals(inp: InpFile) -> Iterator[str]:
    """What Atoll reads, and the user's own EPANET does not."""
    text = inp.text
    is_wide = text.encoding.startswith(("utf-16", "utf-32"))
    has_long_ids = text.encoding == "utf-8" and inp.aliases and not inp.has_quotes
    forms = {
        message("decimal commas"): inp.has_decimal_commas,
        message("IDs in quotes"): inp.has_quotes,
        message("the encoding {name}", name=text.encoding.upper()): is_wide,
        message("a byte-order mark"): text.mark == codecs.BOM_UTF8,
        message("IDs of over 31 bytes"): has_long_ids,
        message("old Macintosh line endings"): "\n" not in text.content,
    }
    found = joined(message(" and "), (form for form, present in forms.items() if present))
    if found and not opens_as_saved(inp):
        yield message(
            "{file} has {forms}, which EPANET itself will refuse, in this file and in its "
            "exports. Atoll gives EPANET a mended copy.",
            file=inp.name,
            forms=found,
        )
    elif inp.has_quotes:
        yield message(
            "{file} has IDs in quotes, which EPANET often misreads; it is safer without.",
            file=inp.name,
        )


def _doubtful_coordinates(inp: InpFile) -> Iterator[str]:
    rows = inp.section("COORDINATES", "VERTICES")
    with_commas = [row for row in rows if any("," in word for word in row.words[1:3])]
    if with_commas and not inp.has_decimal_commas:
        doubt = any(reads_either_way(word) for row in with_commas for word in row.words[1:3])
        yield message(
            "{place}: commas in coordinates are read as decimal marks{doubt}. That bears only "
            "on the map. EPANET leaves such points off its own.",
            place=inp.place([row.line for row in with_commas]),
            doubt=message(", though they could part thousands") if doubt else "",
        )


def _units(network: Network) -> Iterator[str]:
    """A note if the file states no units, or its pipes look to be in others."""
    inp, links = network.inp, network.links
    sizes = links.diameter[links.is_pipe & (links.diameter > _PLACEHOLDER)]
    usual = float(np.median(sizes)) if len(sizes) else 0.1
    written = usual / network.units.diameter
    if (row := inp.option("UNIT")) is None:
        read_as = message(
            "{file} has no Units line, so it is read in GPM, feet and inches", file=inp.name
        )
    else:
        read_as = message(
            "{place}: the units are {units}", place=inp.place([row.line]), units=network.units.name
        )
    if not network.units.metric and usual > _WIDEST_USUAL:
        yield message(
            "{read_as}. That looks wrong: a typical pipe is then {written:g} inches wide. If "
            'the file is in metres and millimetres, write "Units LPS" under [OPTIONS].',
            read_as=read_as,
            written=written,
        )
    elif network.units.metric and usual < _NARROWEST_USUAL:
        yield message(
            "{read_as}, so a typical pipe is {written:g} mm wide. Unless that is a "
            "placeholder, the units look wrong.",
            read_as=read_as,
            written=written,
        )
    elif row is None:
        yield message("{read_as}, as EPANET assumes.", read_as=read_as)


def odd_roughness(formula: Formula, value: float) -> str:
    """Why a roughness, in Atoll's units, looks like that of another formula; or nothing."""
    meaning, low, high = ROUGHNESS_RANGES[formula]
    if low <= value <= high or (formula == Formula.DARCY_WEISBACH and value < low):
        return ""
    fitting = [
        other.meaning
        for other in ROUGHNESS_RANGES.values()
        if other.meaning != meaning and other.low <= value <= other.high
    ]
    expected = message(
        "the network takes {meaning}, which is usually from {low:g} to {high:g}",
        meaning=meaning,
        low=low,
        high=high,
    )
    if not fitting:
        return message("is odd: {expected}", expected=expected)
    likeliest = fitting[-1] if value < 0.03 else fitting[0]
    return message("looks like {other}, but {expected}", other=likeliest, expected=expected)


def _roughness(network: Network) -> Iterator[str]:
    links, unit = network.links, network.units.roughness
    values = np.unique(links.roughness[links.is_pipe])
    # As written: in US units a C of 90 would pass for 27 mm.
    odd = {v: why for v in values.tolist() if (why := odd_roughness(network.formula, v / unit))}
    if odd:
        pipes = np.flatnonzero(links.is_pipe & np.isin(links.roughness, list(odd)))
        value = float(links.roughness[pipes[0]])
        yield message(
            "The roughness of pipe {pipe}, {value:g}, {odd}. Check it, and Headloss under "
            "[OPTIONS].",
            pipe=listing(links.ids[k] for k in pipes),
            value=value / unit,
            odd=odd[value],
        )


def _pressure_settings(network: Network) -> list[str]:
    """What the file states in its unit of pressure."""
    inp, links = network.inp, network.links
    valves = np.flatnonzero(np.isin(links.kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.PBV)))
    junctions = set(network.nodes.ids[: network.junctions])
    in_rules = any("PRESSURE" in map(str.upper, row.words) for row in inp.section("RULES"))
    in_controls = any(watched_node(row) in junctions for row in inp.section("CONTROLS"))
    names = listing(links.ids[k] for k in valves)
    stated = {
        message("the setting of valve {valves}", valves=names): len(valves),
        message("the pressures in controls and rules"): in_rules or in_controls,
        message("the pressures of pressure-driven demand"): network.pressure_driven,
    }
    return [what for what, present in stated.items() if present]


def differing_pressure_unit(units: Units, what: str, unit: float) -> Iterator[str]:
    """A note, if EPANET 2.2 does not take one of the file's units of pressure for `unit` metres."""
    if not np.isclose(unit, units.pressure_in_2_2, rtol=0.005):
        yield message(
            "For {what}, one unit is {now:.3g} m in EPANET 2.3, which Atoll follows, but "
            "{before:.3g} m in EPANET 2.2, so their results differ. State them in {unit}, with no "
            '"Pressure" option and a specific gravity of 1, to be safe.',
            what=what,
            now=unit,
            before=units.pressure_in_2_2,
            unit=message("metres") if units.metric else "psi",
        )


def _versions(network: Network) -> Iterator[str]:
    """Figures whose units differ between EPANET 2.2 and 2.3."""
    links, units = network.links, network.units
    if units.metric and len(powered := np.flatnonzero(links.power)):
        yield message(
            "Pump {pump} is given by its power in kW. EPANET 2.3, which Atoll follows, lifts "
            "1.341 times as high for it as EPANET 2.2 does; give it a head curve to be safe.",
            pump=listing(links.ids[k] for k in powered),
        )
    if what := joined(message(" and "), _pressure_settings(network)):
        yield from differing_pressure_unit(units, what, units.pressure)
    if network.nodes.emitter.any():
        what = message("the pressures in emitters' coefficients")
        yield from differing_pressure_unit(units, what, units.emitter_pressure)


def _ignored_controls(network: Network) -> Iterator[str]:
    inp, links = network.inp, network.links
    effects = {
        LinkKind.GPV: message("EPANET never opens or closes a GPV on a junction's pressure"),
        LinkKind.PCV: message("on a junction's pressure, EPANET keeps the earlier loss of a PCV"),
    }
    for row in inp.section("CONTROLS"):
        if (name := watched_node(row)) and (link := links.ids.position(row.words[1])) is not None:
            node = network.nodes.ids.position(name)
            at_junction = node is not None and node < network.junctions
            stated = row.words[2].upper().startswith(("OPEN", "CLOSED"))
            if at_junction and links.kind[link] == (LinkKind.GPV if stated else LinkKind.PCV):
                yield message(
                    "{place}: this control has no effect, because {effect}. Atoll does the same.",
                    place=inp.place([row.line]),
                    effect=effects[links.kind[link]],
                )


def _idle_actions(inp: InpFile) -> Iterator[str]:
    rules = (rule for rule in rule_rows(inp) if not rule.is_disabled)
    if lines := [row.line for rule in rules for row in rule.actions if is_idle(row)]:
        yield message(
            "{place}: as in EPANET, the action ACTIVE changes nothing, but keeps rules of "
            "lower priority from acting on its link. To make a valve regulate, give it a "
            "SETTING.",
            place=inp.place(lines),
        )


def _left_out(network: Network) -> Iterator[str]:
    """What the file says that has no effect at time zero."""
    if network.inp.option("HYDR"):
        yield message("The HYDRAULICS file option is left out: the network is solved afresh.")
    if network.inp.section("RULES"):
        yield message("As in EPANET, [RULES] do not act at time zero, but only in later hours.")


def misread_by_epanet(inp: InpFile) -> list[str]:
    """Where the user's own EPANET reads a file, and so its exports, otherwise than Atoll does."""
    return [*_refusals(inp), *_misread_numbers(inp)]


def cautions(network: Network) -> tuple[str, ...]:
    """Every note on how the network's file was read."""
    of_text = (
        misread_by_epanet,
        _short_and_long_rows,
        _read_otherwise_before,
        _doubtful_coordinates,
        fixed_tanks,
        falling_volumes,
        _idle_actions,
    )
    of_network = (_units, _roughness, _versions, _ignored_controls, _left_out)
    return (
        *(note for check in of_text for note in check(network.inp)),
        *(note for check in of_network for note in check(network)),
    )
