"""One design of a study or of a bare network, solved and described as plain data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from launch.design import Design, original_diameters, price_diameters
from launch.study.study import Study, load_study
from launch.study.value_table import has_column, read_values
from solver.arrays import Flags, Floats
from solver.errors import InputError
from solver.hydraulics.headloss import Friction
from solver.hydraulics.replay import Replay
from solver.hydraulics.solution import Solution
from solver.network.conditions import Conditions, read_conditions
from solver.network.graph import reached
from solver.network.load_case import LoadCase
from solver.network.model import LinkKind, Network
from solver.network.read import read_network
from solver.network.text import read_bytes
from solver.sizing.diagnosis import breaches
from solver.sizing.sizing import solve_as_given

_AGREEMENT = 0.01  # m


def _stated_design(network: Network, path: Path) -> tuple[dict[int, float], dict[int, float]]:
    """Diameters in mm and roughnesses, by link, for the links that the file names."""
    data, ids = read_bytes(path), network.links.ids
    if path.suffix.lower() == ".inp":
        theirs = read_network(data, str(path)).links
        pipes = {ids.find(theirs.ids[k], str(path)): k for k in np.flatnonzero(theirs.is_pipe)}
        shut = {link for link, k in pipes.items() if theirs.closed[k] and not theirs.controlled[k]}
        return (
            {link: 0.0 if link in shut else 1000 * theirs.diameter[k] for link, k in pipes.items()},
            {link: theirs.roughness[k] for link, k in pipes.items()},
        )
    diameters = read_values(data, str(path), ids, "diameter", "diameter")
    for link, diameter in diameters.items():
        if diameter < 0 or not network.links.is_pipe[link]:
            raise InputError(
                f'{path}: "{ids[link]}" '
                + ("has a negative diameter" if diameter < 0 else "is not a pipe")
            )
    rough = has_column(data, str(path), "roughness")
    return diameters, read_values(data, str(path), ids, "roughness", "roughness") if rough else {}


def _pipes(network: Network, study: Study | None, path: Path | None) -> tuple[Floats, Floats]:
    diameter = original_diameters(study) if study else network.links.diameter.copy()
    roughness = network.links.roughness.copy()
    if path is not None:
        diameters, roughnesses = _stated_design(network, path)
        diameter[list(diameters)] = np.array(list(diameters.values())) / 1000
        if len(
            stuck := np.flatnonzero((network.links.kind == LinkKind.CHECK_VALVE) & (diameter == 0))
        ):
            raise InputError(
                f'{path}: "{network.links.ids[stuck[0]]}" has a check valve, so it cannot be left '
                "unbuilt"
            )
        if study:
            for link, item in zip(
                study._sizing.choices.pipes, price_diameters(study, diameter)[0], strict=True
            ):
                roughness[link] = (
                    item.roughness if item.roughness and link in diameters else roughness[link]
                )
        roughness[list(roughnesses)] = list(roughnesses.values())
    return diameter, roughness


def _by_id(ids: Sequence[str], columns: dict[str, Any]) -> dict[str, dict[str, Any]]:
    def cells(values: Any) -> list[Any]:
        return (
            values.tolist()
            if values.dtype == bool
            else [x if np.isfinite(x) else None for x in (values.round(6) + 0.0).tolist()]
        )

    return {
        name: dict(zip(columns, row, strict=True))
        for name, *row in zip(ids, *map(cells, columns.values()), strict=True)
    }


def _supplied(network: Network, shut: Flags) -> Flags:
    return reached(network, np.arange(len(network.nodes.ids)) >= network.junctions, ~shut)


def _case(
    network: Network, conditions: Conditions, solution: Solution, case: int, diameter: Floats
) -> dict[str, Any]:
    nodes = {
        "head_m": solution.head[case],
        "pressure_m": solution.pressure(network)[case],
        "demand_lps": conditions.demand * 1000,
        "supplied": _supplied(network, solution.shut[case]),
        "source": np.arange(len(network.nodes.ids)) >= network.junctions,
    }
    links = {
        "flow_lps": solution.flow[case] * 1000,
        "velocity_m_s": solution.velocity(diameter)[case],
        "headloss_m_km": solution.headloss_per_km(network)[case],
        "diameter_mm": diameter * 1000,
        "open": ~solution.shut[case],
    }
    return {"nodes": _by_id(network.nodes.ids, nodes), "links": _by_id(network.links.ids, links)}


def appraise(source: Path, design_file: Path | None) -> dict[str, Any]:
    """Our solver's answer, unless the network needs EPANET or the two disagree."""
    study = None if source.suffix.lower() == ".inp" else load_study(source)
    network = study._sizing.network if study else read_network(read_bytes(source), str(source))
    cases = study._sizing.cases if study else [read_conditions(network, LoadCase())]
    friction = study._sizing.friction if study else Friction(network.formula, network.viscosity)
    diameter, roughness = _pipes(network, study, design_file)
    switchable = (network.links.is_pipe & (diameter == 0)) | (
        study._sizing.choices.optional if study else False
    )
    solution = Replay(
        network, [conditions.case for conditions in cases], friction, switchable
    ).solve(diameter, roughness)
    result: dict[str, Any] = {
        "engine": "epanet",
        "notes": list(study.notes if study else network.notes),
    }
    if network.needs_epanet and not study:
        result["notes"].append(
            f"EPANET solved this network, because of {' and '.join(network.needs_epanet)}."
        )
    if not (network.needs_epanet or (study and study._sizing.use_epanet)):
        ours = solve_as_given(network, friction, cases, diameter, roughness)
        supplied = np.array([_supplied(network, shut) for shut in solution.shut])
        difference = np.abs(ours.head - solution.head)[supplied]
        agree = (
            difference
            <= _AGREEMENT
            + 1e-4 * np.abs(ours.head[supplied]) * (ours.pressure(network)[supplied] < 0)
        ).all()
        if ours.converged and (agree or not solution.converged):
            result |= {
                "engine": "atoll",
                "epanet_difference_m": round(float(difference.max()), 6)
                if solution.converged
                else None,
            }
            solution = ours
        else:
            result["notes"].append(
                "Atoll's solver and EPANET settle on different link statuses here; this is "
                "EPANET's answer."
            )
    result["converged"] = solution.converged
    if study:
        design = Design.given(study, "", diameter, roughness, solution)
        installation, maintenance = design.costs.sum(axis=1).round(6).tolist()
        result |= {
            "installation_cost": installation,
            "maintenance_cost": maintenance,
            "feasible": design.feasible,
        }
        result["breaches"] = breaches(study._sizing, design.margins) or [
            "monjus rule is broken"
        ] * (solution.converged and not design.feasible)
        result["notes"] += [
            "Some diameters are not in the catalogue; they are priced by interpolation."
        ] * (not design.in_catalogue)
    described = {c.case.name: _case(network, c, solution, k, diameter) for k, c in enumerate(cases)}
    return result | described.pop(cases[0].case.name) | {"load_cases": described}
