"""What the analysis predicts of a move, against the difference that the move makes."""

import numpy as np
import pytest

from benchmarks.towns import town
from solver.sizing.problem import SizingProblem
from tests.solver.probe import SOFTNESS, neighbours_of, predict
from tests.support import LOOP

FINE = {"diameter_mm": np.round(90 * 1.02 ** np.arange(60), 2), "unit_cost": 20 + np.arange(60)}
NETWORKS = {
    "a loop": LOOP,
    "a town with two sources": town(25, 34, 2, 3, demand=4),
    "Darcy-Weisbach": LOOP.replace(" 120\n", " 0.1 2\n") + "Headloss D-W\n",
    "a pump": LOOP + "[RESERVOIRS]\nW 5\n[PUMPS]\nP W D HEAD K\n[CURVES]\nK 15 42\n",
}


def assert_close(predicted, actual, share):
    """Each within a share of its own size, or of a tenth of the largest."""
    assert np.abs(actual).max() > 0
    np.testing.assert_allclose(
        predicted, actual, rtol=share, atol=share * np.abs(actual).max() / 10
    )


def design_of(study):
    return np.random.default_rng(2).integers(25, 50, len(study.pipes))


@pytest.mark.parametrize("feasible", [True, False])
@pytest.mark.parametrize("name", NETWORKS)
def test_the_gain_in_weighted_pressure(study_of, name, feasible):
    fire = [{"demand_multiplier": 1.4}]
    free = study_of(NETWORKS[name], FINE, load_case=fire)
    genes = design_of(free)
    pressure = free.evaluate(genes).pressure_by_case_m.ravel()
    limit = float(pressure.min() - 1 if feasible else np.median(pressure))
    study = study_of(NETWORKS[name], FINE, load_case=fire, limits={"min_pressure": limit})
    weight = (pressure - limit + SOFTNESS) ** -2 if feasible else np.maximum(limit - pressure, 0)
    sizing = study._model.sizing
    moved = sizing.base.solve(neighbours_of(genes).reshape(-1, len(genes)))
    (now,) = sizing.base.solve(genes[None])
    actual = [
        (after.head - now.head)[:, : len(study.junctions)].ravel() @ weight for after in moved
    ]
    assert_close(predict(SizingProblem(sizing, ["installation"]), genes)[0].ravel(), actual, 0.08)


@pytest.mark.parametrize("name", ["a loop", "a town with two sources"])
def test_the_gain_in_resilience(study_of, name):
    study = study_of(NETWORKS[name], FINE, limits={"min_pressure": 5})
    genes = design_of(study)
    moved = study.evaluate(neighbours_of(genes).reshape(-1, len(genes))).resilience
    problem = SizingProblem(study._model.sizing, ["installation", "resilience"])
    actual = moved - study.evaluate(genes).resilience
    assert_close(predict(problem, genes, term_weight=1.0)[1].ravel(), actual, 0.1)


def test_a_move_that_would_make_a_pipe_too_fast_is_ruled_out(study_of):
    genes = np.full(5, 40)
    area = np.pi * (FINE["diameter_mm"][40] / 1000) ** 2 / 4
    study = study_of(LOOP, FINE, limits={"min_pressure": 5, "max_velocity": 1.01 * 0.045 / area})
    down = predict(SizingProblem(study._model.sizing, ["installation"]), genes)[0, 0]
    assert np.isinf(down).tolist() == [True, False, False, False, False]
