"""One design of a study or of a bare network, solved and described as plain data."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from launch.jsonish import Json, merged
from launch.results.design import Design
from launch.results.duties import duties
from launch.results.given import departures, given_actions, given_amounts
from launch.results.made_up import made_up_in_study
from launch.results.option_notes import noted_options
from launch.results.scope import limit_scope
from launch.study.client_units import ClientUnits
from launch.study.design_file import StatedDesign, read_design
from launch.study.model import StudyModel, read_study
from solver.analyses.limits import Limits
from solver.analyses.margin import Hold
from solver.analyses.steady.analysis import solve_as_given
from solver.arrays import Flags, Floats, plain_numbers
from solver.decisions.pipes import Lay
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions, read_conditions
from solver.network.graph import cut_off, reached
from solver.network.inp import InpFile
from solver.network.load_case import LoadCase
from solver.network.model import Network
from solver.network.obsolete import modernised
from solver.network.read import read_network
from solver.network.text import read_bytes
from solver.review.reviewer import Reviewer
from solver.review.wording import described
from solver.table import Table
from solver.terms import ENERGY, MAINTENANCE

_EQUIPMENT_SECTIONS = (
    "RESERVOIRS",
    "TANKS",
    "PUMPS",
    "VALVES",
    "CURVES",
    "CONTROLS",
    "RULES",
    "ENERGY",
)
_AGREEMENT = 0.01  # m
_AGREEMENT_UNDER_SUCTION = 1e-4  # of a head, which can be absurdly low in a failing design


class _Subject(NamedTuple):
    """A study, or a bare network with the defaults that a study would have."""

    study: StudyModel | None
    network: Network
    cases: list[Conditions]
    friction: Friction
    drawn: AsBuilt
    use_epanet: bool
    notes: list[str]


def _of_study(study: StudyModel, base: AsBuilt) -> _Subject:
    """`base` has the equipment."""
    steady = study.base
    cases = steady.conditions(base)
    return _Subject(
        study, base.network, cases, steady.friction, base, steady.use_epanet, study.notes
    )


def _equipment(study: StudyModel, path: Path | None) -> AsBuilt:
    """That which an exported `.inp` notes; or else the file's own."""
    choices, options = study.choices, None
    if path and path.suffix.lower() == ".inp" and choices.equipment:
        options = noted_options(choices, InpFile(read_bytes(path), str(path)))
    if options is None:
        return choices.original
    genes = choices.largest
    genes[[*choices.equipment]] = options
    return choices.as_built(genes)


def _check_equipment(design: Design, path: Path) -> None:
    """Only the pipes and the note of the options are read, so the rest must be as they imply."""

    def rows(data: bytes) -> list[list[str]]:
        inp, _ = modernised(InpFile(data, str(path)))
        return [row.words for row in inp.section(*_EQUIPMENT_SECTIONS)]

    if rows(design.inp_bytes()) != rows(read_bytes(path)):
        raise InputError(
            message(
                "{file}: its pumps, tanks, sources, valves or controls are neither the network's "
                "own nor those of an export of this study. Evaluate the file alone, without the "
                "study.",
                file=path,
            )
        )


def _of_network(source: Path) -> _Subject:
    network = read_network(read_bytes(source), str(source))
    return _Subject(
        study=None,
        network=network,
        cases=[read_conditions(network, LoadCase())],
        friction=Friction(network.formula, network.viscosity),
        drawn=AsBuilt.of(network),
        use_epanet=False,
        notes=list(network.notes),
    )


def _pipes(
    network: Network, study: StudyModel | None, stated: StatedDesign
) -> tuple[Floats, Floats]:
    diameter = (study.choices.original if study else network.links).diameter.copy()
    roughness = network.links.roughness.copy()
    diameter[list(stated.diameter_mm)] = np.array(list(stated.diameter_mm.values())) / 1000
    if study:
        for link, action in given_actions(
            study.choices, diameter, roughness, stated.remarks, study.unnarrowed
        ).items():
            if isinstance(action, Lay) and action.roughness and link in stated.diameter_mm:
                roughness[link] = action.roughness
    roughness[list(stated.roughness)] = list(stated.roughness.values())
    return diameter, roughness


def _by_id(ids: Sequence[str], columns: dict[str, np.ndarray]) -> dict[str, Json]:
    cells = [x.tolist() if x.dtype == bool else plain_numbers(x) for x in columns.values()]
    rows = zip(ids, *cells, strict=True)
    return {name: dict(zip(columns, row, strict=True)) for name, *row in rows}


def _supplied(network: Network, shut: Flags) -> Flags:
    return reached(network, network.is_source, ~shut)


def _case(
    network: Network, conditions: Conditions, solution: Solution, case: int, diameter: Floats
) -> Json:
    dry = cut_off(network, solution.shut[case], conditions.demand)
    idle = dry[network.links.start] | dry[network.links.end]
    met = {} if solution.delivered is None else {"delivered_lps": solution.delivered[case] * 1000}
    nodes = {
        "head_m": np.where(dry, np.nan, solution.head[case]),
        "pressure_m": np.where(dry, np.nan, solution.pressure(network)[case]),
        "demand_lps": conditions.demand * 1000,
        **met,
        "supplied": _supplied(network, solution.shut[case]),
        "source": network.is_source,
    }
    links = {
        "flow_lps": np.where(idle, 0.0, solution.flow[case] * 1000),
        "velocity_m_s": np.where(idle, 0.0, solution.velocity(diameter)[case]),
        "headloss_m_km": np.where(idle, 0.0, solution.headloss_per_km(network)[case]),
        "diameter_mm": diameter * 1000,
        "open": ~solution.shut[case],
    }
    return {"nodes": _by_id(network.nodes.ids, nodes), "links": _by_id(network.links.ids, links)}


def _solve(subject: _Subject, built: AsBuilt) -> tuple[Solution, Json]:
    """Our solver's answer, unless the study asks for EPANET or they disagree; and whose it is."""
    network, friction = subject.network, subject.friction
    (theirs,) = Replay(friction).solve([built], [conditions.case for conditions in subject.cases])
    notes = list(subject.notes)
    if subject.use_epanet:
        return theirs, {"engine": "epanet", "notes": notes}
    ours = solve_as_given(built, friction, subject.cases)
    for number in (
        k for k, conditions in enumerate(subject.cases) if conditions.case.design_levels
    ):
        ours.take_case(theirs, number)
    supplied = np.array([_supplied(network, shut) for shut in theirs.shut])
    difference = np.abs(ours.head - theirs.head)[supplied]
    leeway = _AGREEMENT_UNDER_SUCTION * np.abs(ours.head) * (ours.pressure(network) < 0)
    agree = (difference <= _AGREEMENT + leeway[supplied]).all()
    if ours.converged and (agree or not theirs.converged):
        most = round(float(difference.max()), 6) if theirs.converged else None
        return ours, {"engine": "atoll", "notes": notes, "epanet_difference_m": most}
    notes.append(
        message(
            "Atoll's solver and EPANET settle on different link statuses here; this is EPANET's "
            "answer."
        )
    )
    return theirs, {"engine": "epanet", "notes": notes}


class Appraisal(NamedTuple):
    """All that `atoll evaluate` says of a design."""

    data: Json  # what `atoll evaluate --json` prints
    tables: list[Table]  # of the study's analyses
    holds: dict[str, Hold]  # by pipe
    units: ClientUnits

    def as_json(self) -> Json:
        """Its figures keep the units that their keys name. Its sentences have the reader's."""
        sentences = [key for key in ("notes", "warnings", "breaches") if key in self.data]
        converted = self.units.converted
        findings = [x | {"text": converted(x["text"])} for x in self.data["findings"]]
        worded = {key: [*map(converted, self.data[key])] for key in sentences}
        return self.data | worded | {"findings": findings}


def evaluate_design(
    source: Path, design_file: Path | None, on_language: Callable[[str], None] | None = None
) -> Appraisal:
    whole = None if source.suffix.lower() == ".inp" else read_study(source, on_language)
    subject = _of_study(whole, whole.choices.original) if whole else _of_network(source)
    stated = read_design(subject.network, design_file) if design_file else StatedDesign({}, {}, {})
    if whole:
        subject = _of_study(whole, _equipment(whole, design_file))
    network, study = subject.network, subject.study
    diameter, roughness = _pipes(network, study, stated)
    built = subject.drawn.with_pipes(diameter, roughness)
    solution, result = _solve(subject, built)
    result["converged"] = solution.converged
    if study:
        design = Design.given(study, "", built, solution, stated.remarks)
        if built.equipment:
            if design_file and design_file.suffix.lower() == ".inp":
                _check_equipment(design, design_file)
            result |= {"equipment": built.equipment, "pumps": duties(design)}
        result |= {
            **{
                term.column: round(design.terms[term.name], 6)
                for term in (*study.sizing.terms.priced, *study.sizing.terms.added)
            },
            "energy_cost": round(energy := design.terms.get(ENERGY.name, 0.0), 6),
            "operation_cost": round(design.terms[MAINTENANCE.name] + energy, 6),
            "feasible": design.feasible,
            "breaches": design.breaches,
            "limits_checked": (scope := limit_scope(study)).checked,
            "limits_not_set": scope.not_set,
            "limits_as_today": scope.as_today,
        }
        if made_up := made_up_in_study(study):
            result["made_up"] = made_up
        review = design.review
        result = merged([result, *(assessment.as_data() for assessment in design.assessments)])
        tables = [table for assessment in design.assessments for table in assessment.tables()]
        holds = {network.links.ids[link]: hold for link, hold in design.holds().items()}
        if holds:
            result["holds"] = {pipe: hold.as_data() for pipe, hold in holds.items()}
        result["notes"] += departures(study.choices, design.actions, study.unnarrowed, study.pinned)
        if not design.in_catalogue:
            result["notes"].append(
                message(
                    "Some diameters are not in the catalogue; they are priced by interpolation."
                )
                if given_amounts(study.choices, built)[1]
                else message(
                    "The file's equipment is not all among the options, so it is not all priced."
                )
            )
    else:
        limits = Limits.none(network)
        reviewer = Reviewer(network, subject.friction, subject.cases, limits, subject.drawn)
        review, tables, holds = reviewer.of(built, solution), [], {}
    result |= {"warnings": review.warnings, "replayed_hours": review.hours}
    result["findings"] = [*map(described, review.findings)]
    if solution.cut_off(network, np.array([case.demand for case in subject.cases])).any():
        result["notes"].append(
            message(
                "As in EPANET, the pipes that lead to a cut-off junction still carry its demand."
            )
        )
    cases = {
        conditions.case.name: _case(network, conditions, solution, number, diameter)
        for number, conditions in enumerate(subject.cases)
    }
    data = result | cases.pop(subject.cases[0].case.name) | {"load_cases": cases}
    return Appraisal(
        data, tables, holds, study.units if study else ClientUnits.of_file(network.units)
    )
