"""Why each job is there, and what each limit costs, against EPANET and brute force."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import atoll
from launch.api.front import result_of
from launch.results.proposal import Proposal
from tests.periods.networks import SMALL
from tests.support import LOOP, epanet, squeezed

OLD = LOOP.replace("300 120", "200 80").replace("200 120", "150 80").replace("150 120", "100 80")
MAINS = {"existing": {"pipes": ["*"], "line_cost": 9, "line_roughness": 130}}


def proposal_of(front, design="cheapest"):
    result = result_of(front)
    return Proposal(result, result.design(design))


def least_cost(study, **options):
    return atoll.optimize(study, objectives="installation", generations=4, islands=1, **options)


def test_without_a_job_the_network_is_as_short_as_its_line_says(study_of, write):
    front = least_cost(study_of(OLD, pipes=MAINS, limits={"min_pressure": 30}))
    front.export("d.inp", 0)
    proposal, lines = proposal_of(front), Path("d.inp").read_text().split("\n")
    assert len(proposal.jobs) > 1
    for job in proposal.jobs:
        (row,) = (x for x in lines if x.split()[:1] == [job.element] and "Atoll" in x)
        before = "" if job.work == "duplicate" else " ".join([*row.split()[:5], "80"])
        without = epanet(write("less.inp", "\n".join(lines).replace(row, before))).pressure
        worst = min("ABCD", key=without.get)
        said = re.fullmatch(
            r"without it, the network is (\S+) m short at (\w)",
            proposal.reasons[job.number].sentence,
        )
        assert (float(said[1]), said[2]) == (pytest.approx(30 - without[worst], abs=0.01), worst)


def test_a_job_that_no_limit_needs_says_what_it_saves(study_of):
    mains = {
        "existing": {"pipes": ["2"], "replace": True, "new_roughness": 140, "break_rate": 5},
        "size": [],
    }
    front = atoll.optimize(study_of(pipes=mains), generations=2)
    (reason,) = proposal_of(front, "life-cycle").reasons.values()
    saved = front.maintenance_cost[0] - front.maintenance_cost[front.index("life-cycle")]
    assert (
        reason.sentence
        == f"the limits hold without it, but it saves {saved:,.0f} of operation over the years"
    )


def test_the_saving_from_a_milder_limit_is_that_of_brute_force(study_of):
    designs = np.array([*itertools.product(range(4), repeat=5)])

    def optimum(least):
        found = study_of(limits={"min_pressure": least}).evaluate(designs)
        return found.installation_cost[found.feasible].min()

    study = study_of(limits={"min_pressure": 35, "max_velocity": 9})
    costs = proposal_of(least_cost(study)).limit_costs
    (pressure,) = costs.limits  # the velocity holds nothing
    assert pressure.easing.eased_to == "31.5 m"
    assert pressure.saving == pytest.approx(optimum(35) - optimum(31.5))
    assert pressure.saving > 0


def test_a_run_that_stopped_early_does_not_make_a_limit_seem_dear(study_of):
    study = study_of(pipes={"max_sizes": 4})  # the list has only four, so the rule costs nothing
    proposal = proposal_of(atoll.optimize(study, strategy="nsga2", generations=1, islands=1))
    (rule,) = (x for x in proposal.limit_costs.limits if x.jobs is None)
    assert rule.saving == 0


@pytest.mark.system
def test_the_default_final_level_of_a_tank_is_named_when_it_costs_most(study_of):
    study = study_of(
        SMALL.replace("T 55 3 0.5", "T 55 5 0.5").replace("BELOW 3.5", "BELOW 5.5"),
        simulation={},
        limits={"min_pressure": 5},
    )
    front = least_cost(study)
    free = least_cost(study.replace(simulation={"final_tank_level": "none"}))
    first = proposal_of(front).limit_costs.limits[0]
    assert first.easing.path == ("simulation", "final_tank_level")
    assert first.saving == pytest.approx(
        front.installation_cost[0] - free.installation_cost[0], rel=0.1
    )
    front.export("d.pdf", 0)
    assert "the final tank level costs most" in squeezed(PdfReader("d.pdf").pages[0].extract_text())


def test_a_design_with_no_works_or_that_fails_still_has_its_documents(study_of):
    idle = least_cost(study_of(pipes=MAINS))
    with pytest.raises(atoll.InfeasibleError) as error:
        least_cost(study_of(limits={"min_pressure": 37.95}))
    for front, design, said in (
        (idle, 0, "Nothing is to be built."),
        (error.value.front, "nearest", "Does not meet the limits"),
    ):
        for ending in ("pdf", "dxf", "xlsx", "gpkg"):
            front.export(f"d.{ending}", design)
        assert said in PdfReader("d.pdf").pages[0].extract_text()
