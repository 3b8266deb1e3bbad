"""A control reopens a valve with the setting that is chosen for it."""

import pytest

from tests.faults.test_operation import exported_course, flows_after_reopening
from tests.support import edit_study


@pytest.mark.parametrize("by_tariff", [False, True])
@pytest.mark.parametrize(("option", "flow"), [(0, 8), (2, 10)])
@pytest.mark.parametrize(
    "changes",
    [[], [("T 84 4.2", "T 84 2")], [("[CONTROLS]", "[CONTROLS]\nLINK V OPEN IF NODE T BELOW 2")]],
)
def test_a_flow_control_valve_passes_its_chosen_flow(fault, say, changes, option, flow, by_tariff):
    tariff = ("Price 0.1", "Price 0.1\nGlobal Pattern TARIFF")
    fault("control-opens-valve", tariff, *changes, study=f"by_tariff = {str(by_tariff).lower()}")
    course = exported_course(valve=option)
    assert course.flow["V"].max() == pytest.approx(flow, abs=0.01)
    if option:
        assert flows_after_reopening(course, "V") == pytest.approx(flow, abs=0.01)
    assert "only until" not in say("check", "study.toml").out


def test_a_pressure_reducing_valve_holds_its_chosen_pressure(fault):
    fault("control-opens-valve", ("FCV 9", "PRV 99"))
    edit_study("[8, 9, 10]", "[70, 75, 80]")
    course = exported_course(valve=1)
    assert len(flows_after_reopening(course, "V"))
    assert course.pressure["S"].max() == pytest.approx(75, abs=0.01)


def test_a_control_that_stays_is_said_to_override_the_setting(fault, say):
    fault("control-opens-valve", ("[CONTROLS]", "[CONTROLS]\nLINK V OPEN AT TIME 9"))
    assert "V has its chosen setting only until" in say("check", "study.toml").out
