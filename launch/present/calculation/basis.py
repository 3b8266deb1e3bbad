"""The basis of design: the assumptions, the formulas, and how to make the design again."""

import hashlib
from collections.abc import Iterator

from reportlab.platypus import Flowable

from islands.stopping import INTERRUPTED, TIME_LIMIT
from launch.present.assumptions import assumptions
from launch.present.calculation.grid import Grid
from launch.present.calculation.prose import Paragraph, heading, items, subheading
from launch.present.language import spoken_units
from launch.present.study_summary import census
from launch.results.design import Design
from launch.store.groups import package_versions
from launch.study.inputs import short_name
from solver.messages import message
from solver.network.model import Formula
from solver.network.units import CFS, FOOT


def basis_of_design(design: Design) -> Iterator[Flowable]:
    study = design.study
    yield from heading(message("Basis of design"))
    standard = (
        message("The standard is {name}.", name=study.preset.name)
        if study.spec.limits.preset
        else message("No standard is named. The limits are those that the study states.")
    )
    network = message(
        "The model is {file}: {census}.",
        file=short_name(study.spec.network),
        census=census(study.file_network),
    )
    yield from items([network, standard, *assumptions(study, design)], 8.5)
    if study.notes:
        yield from subheading(message("Notes on the inputs"))
        yield from items(study.notes, 8.5)


def _head_loss(design: Design) -> str:
    friction = design.study.sizing.friction
    if friction.formula == Formula.DARCY_WEISBACH:
        return message(
            "Head loss, by Darcy-Weisbach: h = (f · L / D + K) · v² / 2g. Above Re = 4,000, f = "
            "0.25 / log₁₀²(ε / 3.7D + 5.74 / Re^0.9); below 2,000, f = 64 / Re; between them, a "
            "cubic."
        )
    if friction.formula == Formula.CHEZY_MANNING:
        return message(
            "Head loss, by Chezy-Manning: h = n² · L · v² / (D / 4)^(4/3), in metres and seconds; "
            "plus any minor loss, K · v² / 2g."
        )
    law, units = friction.hazen_williams, message("metres and m³/s")
    coefficient = law.coefficient
    if not spoken_units().is_metric:
        coefficient *= CFS**law.flow_exponent / FOOT**law.diameter_exponent
        units = message("feet and ft³/s")
    return message(
        "Head loss, by Hazen-Williams: h = {coefficient} · L · Q^{flow_exponent} / "
        "(C^{flow_exponent} · D^{diameter_exponent}), in {units}; plus any minor loss, K · v² / "
        "2g.",
        **vars(law) | {"coefficient": coefficient},
        units=units,
    )


def _formulas(design: Design) -> Iterator[str]:
    yield _head_loss(design)
    yield message(
        "Flows balance at every junction, and head losses round every loop. Pressure is head less "
        "elevation, and v = 4Q / πD², with D the internal diameter."
    )
    yield message("Installation = Σ quantity × rate, plus any percentages of the estimate.")
    yield message(
        "Maintenance = Σ length × break rate × repair cost × Σ e^(growth · (t − 1)) / (1 + "
        "discount)^t, over the years t."
    )
    if design.study.sizing.prices_energy:
        yield message(
            "Energy = a year's Σ (ρ · g · Q · H / efficiency) × time × price, × Σ 1 / (1 + "
            "discount)^t."
        )


def _command(design: Design) -> tuple[str, str]:
    """What it can be trusted to give, and the command."""
    search, progress = design.provenance["search"], design.provenance["progress"]
    options = {name: search[name] for name in ("strategy", "seed", "islands")}
    options |= {
        "objectives": ",".join(search["objectives"]),
        "generations": progress["generations"],
    }
    command = "atoll run study.toml " + " ".join(f"--{name} {x}" for name, x in options.items())
    was_cut_short = progress.get("ending") in (INTERRUPTED, TIME_LIMIT)
    repeats = (search["generations"] or not search["time_limit"]) and not was_cut_short
    if "runs" in progress:
        caveat = message(
            "The design comes from several runs that were merged. The first had these settings:"
        )
    elif repeats and not search["start"]:
        caveat = message("With these inputs and versions, this command gives the same design:")
    else:
        caveat = message(
            "The search was paced by the clock, or set out from an earlier run, so this command "
            "may give another design. The run folder keeps this one."
        )
    return caveat, command


def method(design: Design, title: str) -> Iterator[Flowable]:
    yield from heading(title)
    yield from items(_formulas(design), 8.5)
    yield from subheading(message("How to reproduce it"))
    caveat, command = _command(design)
    versions = design.provenance["versions"] or package_versions()
    yield Paragraph(caveat, 8.5)
    yield Paragraph(command, 8, bullet=" ")
    yield Paragraph(", ".join(f"{name} {version}" for name, version in versions.items()), 8)
    inputs = [
        [short_name(name), hashlib.sha256(data).hexdigest()[:32]]
        for name, data in design.study.inputs.files.items()
    ]
    yield Grid([message("Input"), message("Start of its SHA-256")], inputs, [False, False])
