"""What the adjoint through time predicts of a move, against the difference that it makes."""

import numpy as np
import pytest

from solver.sizing.problem import SizingProblem
from tests.periods.networks import SMALL, TOWN
from tests.solver.probe import neighbours_of, predict
from tests.solver.test_sensitivities import FINE, assert_close

pytestmark = pytest.mark.system  # it compiles the walk once more

NETWORKS = {
    "a pump that never stops": SMALL.replace("ABOVE 5.8", "ABOVE 50").replace("H 42", "H 28"),
    "a pump that the tank switches": SMALL,
    "a town with a tariff": TOWN,
}


def moved_and_predicted(study_of, name, **tables):
    network = NETWORKS[name].replace("Duration", "Hydraulic Timestep 0:15\nDuration")
    study = study_of(network.replace("Hydraulic Timestep 1:00", ""), FINE, **tables)
    genes = np.random.default_rng(2).integers(35, 50, len(study.pipes))
    problem = SizingProblem(study._model.sizing, ["installation", "operation"])
    moved = study.evaluate(neighbours_of(genes).reshape(-1, len(genes)))
    return study.evaluate(genes), moved, predict(problem, genes, term_weight=1.0)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_gain_in_a_tanks_final_level(study_of, name):
    tables = {"limits": {"min_pressure": "none"}, "simulation": {"final_tank_level": "100%"}}
    now, moved, gains = moved_and_predicted(study_of, name, **tables)
    assert_close(gains[0].ravel(), now.violation * (now.violation - moved.violation), 0.3)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_saving_in_energy(study_of, name):
    energy = {} if "tariff" in name else {"price": 0.3}
    now, moved, gains = moved_and_predicted(study_of, name, simulation={}, energy=energy)
    assert_close(gains[1].ravel(), now.energy_cost - moved.energy_cost, 0.3)
