"""Designs that are solved in single precision, against fine solves in double."""

import re

import numpy as np
import pytest

import atoll
from benchmarks.towns import town, write_study
from launch.api.study import model_of


def raised(network, metres):
    def lift(section):
        return re.sub(
            r"(?m)^(\w+\s+)([\d.]+)", lambda x: f"{x[1]}{float(x[2]) + metres:.3f}", section[0]
        )

    return re.sub(r"\[(JUNCTIONS|RESERVOIRS)\][^[]*", lift, network)


@pytest.mark.parametrize("headloss", ["H-W", "D-W"])
@pytest.mark.parametrize("altitude", [0, 4000])
def test_heads_and_flows_are_those_of_a_fine_solve(tmp_path, headloss, altitude):
    network = raised(town(120, 190, 3, headloss=headloss), altitude)
    study = atoll.load_study(write_study(tmp_path, network))
    steady, sizes = model_of(study).sizing.base, len(study.sizes_mm)
    assert steady.network.nodes.elevation.min() >= altitude
    designs = np.random.default_rng(1).integers(sizes // 3, sizes, (40, len(study.pipes)))
    pressure = study.evaluate(designs).pressure_m
    assert steady._work.state.iterations[0] == 0  # none in double precision
    flow = steady._work.state.flow[steady.places.link[0], 0] * steady.places.sign[0]
    fine = steady.solve(designs.astype(np.int16))
    truth = np.array([x.head[0] - steady.network.nodes.elevation for x in fine])
    np.testing.assert_allclose(pressure, truth[:, : pressure.shape[1]], rtol=0, atol=3e-4)
    np.testing.assert_allclose(flow, fine[32].flow[0], rtol=0, atol=5e-5)
