"""A first study and catalogue for a network, for its owner to edit."""

import os
from collections.abc import Iterator
from importlib.resources import files
from itertools import filterfalse
from pathlib import Path
from string import Template
from typing import NamedTuple

import numpy as np

from launch.atomic import writing
from launch.study.client_units import ClientUnits
from launch.study.made_up import ENERGY_PRICE, FIXED_COST, LINING_SHARE, REPAIR_COST, made_up_price
from launch.study.presets import Preset, find_preset, no_such_preset
from launch.study.starter_limits import StarterLimits
from launch.study.starter_sizes import offered_sizes, real_pipes, token_pipes
from launch.study.starter_text import quoted, setting
from launch.study.survey import Survey, hours_to_size
from solver.analyses.period.limits import RESERVE
from solver.arrays import Floats
from solver.decisions.choices import TOKEN_DIAMETER
from solver.errors import InputError, listing
from solver.messages import formatted, message
from solver.network.model import Formula, LinkKind, Network
from solver.network.period import Period
from solver.network.read import read_network
from solver.network.text import read_bytes
from solver.network.units import ABSURD_PRESSURE

_NEW_AND_LINED = {  # roughnesses
    Formula.HAZEN_WILLIAMS: (140, 125),
    Formula.DARCY_WEISBACH: (0.02, 0.2),
    Formula.CHEZY_MANNING: (0.009, 0.012),
}
_UNDESIGNED = 0.25  # of the customers, without pressure
_FAST = 3.0  # m/s; if the largest pipes run so fast, they only pass more between the sources
_FEWEST_PIPES = 5  # for that share to mean anything
_SHORT_TABLE = 16  # lines
_LARGE = 30_000  # steps × links, beyond which a search is best given a time limit


class Starter(NamedTuple):
    """The files that were written, and what to tell the user."""

    study: Path
    catalogue: Path
    warnings: list[str]
    is_large: bool


def _survey_today(period: Period) -> tuple[Survey, str]:
    """And its line under `[simulation]`. Tanks that are the only sources may not last a day."""
    network, (hours, source) = period.network, hours_to_size(period)
    today = Survey.of(period, hours, network.links.diameter)
    is_timeless = not network.has_duration and max(map(len, period.schedule.patterns)) == 1
    has_failed = today.unbalanced or (today.lowest[today.customers] < ABSURD_PRESSURE).any()
    if is_timeless and has_failed and _emptied(today):
        source = "is left off: the file has no duration or pattern, and its tanks would run dry"
        return Survey.of(period, 0.0, network.links.diameter), setting("# hours = 24", source)
    if not hours:
        return today, setting("# hours = 24", "is left off, since nothing changes with time")
    return today, setting(f"hours = {hours:.10g}", source)


def _emptied(survey: Survey) -> list[int]:
    """The tanks that run empty."""
    tanks = survey.peaks.tanks if survey.peaks.hours else []
    return [tank.node for tank in tanks if survey.lowest[tank.node] < tank.lowest + RESERVE]


def _if_undesigned(today: Survey, largest_mm: float) -> Survey | None:
    """The largest pipes, if the file's own are placeholders, which say nothing of today."""
    network, links = today.network, today.network.links
    has_tokens = token_pipes(network).any() and today.lowest.min() < ABSURD_PRESSURE
    fails = today.dry.sum() >= max(_UNDESIGNED * today.customers.sum(), 1) and not _emptied(today)
    if not (has_tokens or (fails and links.is_pipe.sum() >= _FEWEST_PIPES)):
        return None
    diameter = np.where(links.is_pipe & ~links.closed, largest_mm / 1000, links.diameter)
    largest = Survey.of(today.period, today.peaks.hours, diameter)
    is_sound = not largest.unbalanced and set(_emptied(largest)) <= set(_emptied(today))
    if has_tokens:
        mends = largest.dry.sum() < today.dry.sum()
    else:
        mends = not largest.dry.any() and largest.velocity.max() < _FAST
    return largest if is_sound and mends else None


def _causes(survey: Survey) -> str:
    """A sentence on why customers may be without pressure, after a space; or nothing."""
    network, peaks = survey.network, survey.peaks
    idle = peaks.pumps[np.isinf(peaks.most_pumped.value)].tolist()
    causes = [message("{tank} runs empty", tank=network.node_name(k)) for k in _emptied(survey)]
    causes += [message("{pump} never runs", pump=network.link_name(k)) for k in idle]
    return (
        " " + message("In that simulation {causes}.", causes=listing(causes, 4)) if causes else ""
    )


def _warnings(survey: Survey) -> Iterator[str]:
    ids, dry = survey.network.nodes.ids, np.flatnonzero(survey.dry)
    if survey.unbalanced:
        yield message(
            "EPANET cannot balance this network at hour {hour:.4g}. Its figures are in doubt from "
            "then on, and so are a design's. Mend the model in EPANET first.",
            hour=survey.unbalanced[0],
        )
    if not survey.customers.any():
        yield message("No junction has a demand, so there is nothing to size the pipes for.")
    if len(dry):
        places = (
            formatted("{id} ({pressure})", id=ids[k], pressure=survey.at_its_lowest(k))
            for k in dry[survey.lowest[dry].argsort()]
        )
        is_all = len(dry) == survey.customers.sum()
        yield message(
            "No pressure limit is left {where}, because the network already leaves junction "
            "{junctions} without pressure.{causes} No design from this study need mend that. Look "
            "to the supply and the controls in the file; or, if larger pipes are the mend, set "
            "no_worse_than_today = false.",
            where=message("at any customer") if is_all else message("at some customers"),
            junctions=listing(places, 3),
            causes=_causes(survey),
        )


def _simulation(today: Survey, hours_line: str, limits: StarterLimits) -> str:
    """The text of `[simulation]`, and of `[energy]` if there are pumps."""
    if not today.peaks.hours:
        return f"# [simulation]\n{hours_line}"
    text = setting("[simulation]", "every limit holds at every step") + hours_line
    text += limits.tank_lines()
    if (tariff := today.period.tariff).is_priced:
        why = "per kWh; without it, the file's own prices count"
        text += "\n# [energy]\n" + setting(f"# price = {ENERGY_PRICE}", why)
    elif tariff.pumps:
        why = "per kWh; MADE UP, since the file gives none: put in your own"
        text += "\n[energy]\n" + setting(f"price = {ENERGY_PRICE}", why)
    return text


def _pipes(network: Network, is_drawn: bool) -> str:
    """Today's network does without its token pipes, so a design may."""
    links = network.links
    tokens = links.is_pipe & ~links.closed & ~real_pipes(network) & is_drawn
    optional = tokens & (links.diameter < TOKEN_DIAMETER) & (links.kind == LinkKind.PIPE)
    optional &= ~links.controlled
    example = [links.ids[k] for k in np.flatnonzero(links.is_pipe)[-1:]] or ["P1"]
    text = setting(
        "[pipes]" if tokens.any() else "# [pipes]", 'IDs, patterns such as "N*", or "tag:NAME"'
    )
    for key, chosen, why in (
        ("keep", tokens & ~optional, "these are too narrow or too wide to be real pipes"),
        ("optional", optional, "these have a token size, so they may be left unbuilt"),
    ):
        names = [links.ids[k] for k in np.flatnonzero(chosen)]
        text += (
            setting(f"{key} = {quoted(names)}", why) if names else f"# {key} = {quoted(example)}\n"
        )
    return text


def _renewal(network: Network, sizes: Floats) -> str:
    """The text of `[[pipes.existing]]`."""
    prices = (f'"{size:.13g}" = {LINING_SHARE * made_up_price(size):.0f}' for size in sizes)
    new, lined = _NEW_AND_LINED[network.formula]
    return f"""
[[pipes.existing]]           # each main is left, lined, replaced or duplicated
pipes = ["*"]                # a later entry overrides this one for its own pipes
replace = true
new_roughness = {new:<12g} # of a new pipe
line_roughness = {lined:g}
line_cost = {{ {", ".join(prices)} }}  # per metre, by diameter; MADE UP: put in your own
fixed_cost = {FIXED_COST:<15} # of each job; MADE UP: put in your own
age = 40                     # years, MADE UP; or a file of pipe and age; or give break_rate
# clean_cost = 10
# clean_roughness = {lined:g}
# duplicate = false
"""


def _is_short(table: str) -> bool:
    """A long table goes at the end, where it hides nothing."""
    return table.count("\n") <= _SHORT_TABLE and "[limits." in table


def write_starter(
    path: Path, folder: Path, existing: bool = False, preset_name: str | None = None
) -> Starter:
    """Write `study.toml` and `catalogue.csv` for the network at `path`."""
    preset = Preset() if preset_name is None else find_preset(preset_name)
    if preset is None:
        raise InputError("--preset: " + no_such_preset(preset_name or ""))
    network = read_network(read_bytes(path), str(path))
    study, catalogue = folder / "study.toml", folder / "catalogue.csv"
    for file in (study, catalogue):
        if file.exists():
            raise InputError(
                message(
                    "{file}: the file exists; move it, or choose another folder with --to",
                    file=file,
                )
            )
    today, hours_line = _survey_today(Period.read(network, 0))
    sizes = offered_sizes(network, today.peak_demand)
    largest = None if existing else _if_undesigned(today, sizes[-1])
    limits = StarterLimits(today, largest, preset)
    if not path.is_absolute():
        path = Path(os.path.relpath(path.resolve(), folder.resolve()))
    prices = "".join(f"{size:.13g},{made_up_price(size):.2f}\n" for size in sizes)
    tables = [*limits.tables()]
    text = Template((files("launch.study") / "starter.toml").read_text("utf-8")).substitute(
        network=quoted(path.as_posix()),
        limits=limits.general(),
        simulation=_simulation(today, hours_line, limits),
        in_emergency="" if preset.name else "min_pressure = 5, ",
        repair_cost=REPAIR_COST,
        pipes=_pipes(network, is_drawn=largest is None and not existing),
        mains=_renewal(network, sizes) if existing else "",
        short_tables="".join(filter(_is_short, tables)),
        long_tables="".join(filterfalse(_is_short, tables)),
    )
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        catalogue.write_text(f"diameter_mm,unit_cost\n{prices}", encoding="utf-8")
        study.write_text(text, encoding="utf-8")
    is_large = len(today.peaks.moments) * len(network.links.ids) > _LARGE
    return Starter(
        study,
        catalogue,
        [*map(ClientUnits.of_file(network.units).converted, _warnings(largest or today))],
        is_large,
    )
