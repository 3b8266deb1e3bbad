"""Sheets lie only where there are works, and are true to their scale."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

import atoll
from benchmarks.towns import town
from launch.api.front import result_of
from launch.present.drawings.border import in_ranges, plan_frame
from launch.present.drawings.plan import SitePlan
from launch.present.drawings.sheets import SheetSet, _covering
from launch.results.site_jobs import site_jobs
from tests.support import squeezed

SIZED = ["P1", "P2", "P150", "P290"]


@given(st.integers(0, 1000), st.integers(1, 200))
def test_every_box_is_whole_in_some_frame_and_no_frame_is_empty(seed, count):
    rng, size = np.random.default_rng(seed), np.array([200.0, 180.0])
    corners = rng.uniform(0, 1000, (count, 2))
    boxes = np.c_[corners, corners + rng.uniform(0, 150, (count, 2))]
    centres = np.array(_covering(boxes, size))[:, None]
    reach = np.maximum(boxes[:, 2:] - centres, centres - boxes[:, :2])
    holds = (reach <= size / 2 + 1e-9).all(axis=2)
    assert holds.any(axis=0).all()
    assert holds.any(axis=1).all()


def sheets_of(study_of, network):
    study = study_of(network, pipes={"size": SIZED}, limits={"min_pressure": 0})
    front = atoll.optimize(study, objectives="installation", generations=1, islands=1)
    design = result_of(front).design(0)
    return front, SheetSet(SitePlan(design, site_jobs(design)), plan_frame((210, 297)))


def test_a_few_jobs_in_a_town_get_a_few_sheets_that_are_true_to_scale(study_of):
    front, sheets = sheets_of(study_of, town(200, 300, 2, demand=0.2))
    assert 1 < len(sheets.sheets) <= 3
    assert {job for sheet in sheets.sheets for job in sheet.jobs} == {1, 2, 3, 4}
    front.export("d.pdf")
    pages = [squeezed(page.extract_text()) for page in PdfReader("d.pdf").pages]
    drawn = [page for page in pages if "Key plan" in page]
    assert len(drawn) == len(sheets.sheets)
    assert all(re.search(r"#\d pipe P\d+ Ø", page) for page in drawn)
    (ratio,) = {x.replace(",", "") for page in drawn for x in re.findall(r"1:([\d,]+) on A4", page)}
    assert int(ratio) in (1000, 1250, 2000, 2500, 4000, 5000)
    job = sheets.plan.jobs[0]
    on_paper = sheets.sheets[0].view.on_paper(sheets.plan.paths[job.place])
    assert np.hypot(*np.diff(on_paper, axis=0)[0]) * int(ratio) / 1000 == pytest.approx(
        job.length, abs=2
    )


def test_coordinates_in_degrees_are_drawn_true_in_both_directions(study_of):
    head, _, rest = town(200, 300, 2, demand=0.2).partition("[COORDINATES]\n")
    rows = (line.split() for line in rest.splitlines() if len(line.split()) == 3)
    metres = 111_195 * np.array([np.cos(np.radians(60)), 1])
    places = "".join(
        f"{name} {10 + int(x) / metres[0]:.7f} {60 + int(y) / metres[1]:.7f}\n"
        for name, x, y in rows
    )
    plan = sheets_of(study_of, f"{head}[COORDINATES]\n{places}")[1].plan
    assert plan.is_to_scale
    np.testing.assert_allclose(
        plan.metres * plan.drawn_lengths(), plan.network.links.length, rtol=0.03
    )


def test_numbers_are_given_in_ranges():
    assert in_ranges([1, 2, 3, 7, 9, 10]) == "1–3, 7, 9–10"
