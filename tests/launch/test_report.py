"""The pages, in a real browser."""

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import atoll
from tests.launch.test_exports import HOSTILE
from tests.support import CONFIGS, HILLSIDE, LOOP, epanet_course, require_tool


@pytest.fixture(scope="module")
def browser():
    path = require_tool("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Opens a file; the test fails on any console error or request for anything else."""
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    complaints = []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on(
        "request", lambda request: request.is_navigation_request() or complaints.append(request.url)
    )

    def visit(path):
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert not complaints


def widths(page):
    return np.array(
        page.eval_on_selector_all(
            "#map .link", "paths => paths.map(p => +p.getAttribute('stroke-width'))"
        )
    )


def column(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number})").all_text_contents()


def test_choosing_a_design_redraws_the_map_the_totals_and_the_tables(visit, taboado_run):
    front = atoll.open_run(taboado_run)
    page = visit(taboado_run / "report.html")
    for index, choose in (
        (0, lambda: page.click("[data-design='0']", force=True)),
        (1, lambda: page.press("#front", "ArrowRight")),
        (front.index("knee"), lambda: page.click("[data-name=knee]")),
    ):
        choose()
        sizes = front.diameter_mm[index]
        assert page.text_content("#installation") == f"R$ {front.installation_cost[index]:,.0f}"
        assert page.text_content("#maintenance") == f"R$ {front.maintenance_cost[index]:,.0f}"
        assert f"{front.installation_cost[index]:,.2f}" in page.text_content("#bill tfoot")
        assert page.text_content("#critical").endswith(
            f"{front.to_dataframe().worst_pressure_m[index]:.2f} m"
        )
        assert column(page, "pipes", 4) == [f"{size:g}" for size in sizes]
        np.testing.assert_allclose(widths(page), 0.6 + 10 * sizes / sizes.max(), atol=0.06)


def test_the_map_moves_through_the_period_beside_its_charts(visit, tmp_path):
    front = atoll.optimize(atoll.load_study(HILLSIDE), generations=2)
    front.report(tmp_path / "report.html")
    front.export("d.inp", "cheapest")
    truth, page = epanet_course("d.inp"), visit(tmp_path / "report.html")
    page.click("[data-name=cheapest]")
    assert page.text_content("#energy") == f"R$ {front.energy_cost[0]:,.0f}"
    assert page.text_content("#critical").endswith(
        f"{front.to_dataframe().worst_pressure_m[0]:.2f} m"
    )
    assert page.locator("#courses .chart svg").count() == 3
    assert column(page, "energy-bill", 3) == [f"{truth.kwh('Pump').sum():,.1f}"]
    for hour in (3, 18):
        page.fill("#time", str(hour))
        shown = dict(zip(column(page, "junctions", 1), column(page, "junctions", 4), strict=True))
        (step,) = np.flatnonzero(truth.seconds == 3600 * hour)
        assert page.text_content("#time-shown") == str(hour)
        assert float(shown["N"]) == pytest.approx(truth.pressure["N"][step], abs=0.01)
    page.click("[data-language=pt]")
    assert page.text_content("#period h2") == "Ao longo do período"


def test_the_original_the_slider_sorting_zoom_and_portuguese(visit, taboado_run):
    front = atoll.open_run(taboado_run)
    page = visit(taboado_run / "report.html")
    page.click("[data-name=original]")
    assert page.text_content("#installation") == "R$ 441,211"
    for position, design in ((0, "cheapest"), (50, "life-cycle")):
        page.fill("#weight", str(position))
        assert page.text_content("#winner").endswith(f"design {front.index(design)} wins")
    page.click("#pipes th:nth-child(2) button")
    assert column(page, "pipes", 2)[:2] == ["30.0", "100.0"]
    drawing, buttons = (page.locator(f"#map > {part}").bounding_box() for part in ("svg", "nav"))
    assert drawing["x"] + drawing["width"] <= buttons["x"]
    whole = page.get_attribute("#map > svg", "viewBox")
    page.click("[data-label='Zoom in']")
    assert float(page.get_attribute("#map > svg", "viewBox").split()[2]) < float(whole.split()[2])
    page.click("[data-language=pt]")
    assert page.text_content("#installation") == "R$ 348.032"
    assert "Quantitativos" in page.inner_text("main")
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_each_load_case_has_its_own_margins(visit, study_of, tmp_path):
    study = study_of(
        load_case=[{"name": "fire", "fire_flow": {"D": 20}, "limits": {"min_pressure": 12}}]
    )
    front = atoll.optimize(study, generations=3, out="run")
    page = visit(tmp_path / "run/report.html")
    page.click("[data-name=cheapest]")
    page.select_option("#case", "fire")
    pressure = study.evaluate(
        np.searchsorted(study.sizes_mm, front.diameter_mm[0])
    ).pressure_by_case_m[0, 1]
    np.testing.assert_allclose(
        [float(cell) for cell in column(page, "junctions", 6)], np.sort(pressure) - 12, atol=0.011
    )
    assert "schematic" in page.text_content("#map-hint")


def test_users_text_stays_text(visit, study_of, tmp_path):
    title = "</script><b>{{ 7 * 7 }}<!--"
    atoll.optimize(study_of(HOSTILE, title=title, currency="<b>"), generations=1, out="run")
    page = visit(tmp_path / "run/report.html")
    assert page.text_content("h1") == title
    assert "</script><b>" in column(page, "pipes", 1)
    assert page.locator("h1 b, td b, li b, dd b b").count() == 0


@pytest.mark.parametrize(
    "tables",
    [
        {"search": {"objectives": "installation"}},
        {"limits": {"min_pressure": 37.9}},
        {"search": {"objectives": "installation,resilience"}},
    ],
)
def test_other_kinds_of_run_have_a_report_too(visit, study_of, tmp_path, tables):
    feasible = "limits" not in tables
    try:
        atoll.optimize(study_of(LOOP, **tables), generations=1, out="run")
    except atoll.InfeasibleError:
        assert not feasible
    page = visit(tmp_path / "run/report.html")
    assert page.text_content("#verdict").startswith("✓" if feasible else "✗")
    assert page.is_visible("#diagnosis") != feasible


def test_the_monitoring_page(visit, tmp_path):
    atoll.place_stations(CONFIGS / "lee-deininger/network.inp", 2).report("stations.html")
    page = visit(tmp_path / "stations.html")
    assert column(page, "stations", 1) == ["5", "6"]
    assert "100.0%" in page.text_content("#overview")


def test_a_long_list_of_nodes_opens_in_full(visit, tmp_path):
    placement = atoll.place_stations(CONFIGS / "town/network.inp", 1, hours=2, time_limit=1)
    placement.report("stations.html")
    page = visit(tmp_path / "stations.html")
    page.click("#gaps button")
    assert page.locator("#gaps .names").first.text_content() == ", ".join(
        placement.solutions[0]["uncovered"]
    )
    assert "over 2 hours" in page.text_content("#overview")


def test_users_text_stays_text_on_the_monitoring_page(visit, write, tmp_path):
    placement = atoll.place_stations(write("n.inp", HOSTILE), 5)
    placement.report("stations.html", "pt")
    page = visit(tmp_path / "stations.html")
    assert column(page, "stations", 1) == placement.stations
    assert column(page, "stations", 3) == [
        *map(", ".join, placement.solutions[0]["covers"].values())
    ]
    assert page.locator("td b").count() == 0


def test_the_report_and_the_exports_agree_on_what_changed(visit, study_of, tmp_path):
    pipes = {"optional": ["5"], "existing": {"pipe": "2", "clean_cost": 1, "clean_roughness": 150}}
    front = atoll.optimize(study_of(pipes=pipes), generations=2, out="run")
    page = visit(tmp_path / "run/report.html")
    page.click("[data-name=cheapest]")
    table = front.to_dataframe("cheapest")
    changes = table.change[table.diameter_mm + table.original_mm > 0].tolist()
    assert column(page, "pipes", 6) == changes
    assert {"smaller", "not built"} <= set(changes)


def test_the_headline_names_the_tightest_load_case(visit, study_of, tmp_path):
    study = study_of(load_case=[{"name": "fire", "fire_flow": {"D": 25}}])
    front = atoll.optimize(study, objectives="installation", generations=3, out="run")
    page = visit(tmp_path / "run/report.html")
    worst = front.to_dataframe().worst_pressure_m[0]
    assert page.text_content("#critical").endswith(f"{worst:.2f} m")
    assert f'{worst - 25:.2f} m to spare in load case "fire"' in page.text_content("#totals")
    assert page.input_value("#case") == "fire"


def test_a_failure_in_the_period_heads_the_page(visit, study_of, tmp_path):
    day = LOOP + "[PATTERNS]\n1 0.5 1 1.6\n[TIMES]\nDuration 3:00\n"
    front = atoll.optimize(study_of(day), generations=3, out="run")
    page = visit(tmp_path / "run/report.html")
    page.click("[data-name=cheapest]")
    assert front.review("cheapest")[0] in page.locator("main > section:visible").first.inner_text()
    assert page.text_content("#verdict").startswith("✗")
    page.check("#whole-front")
    page.click(f"[data-design='{len(front) - 1}']", force=True)
    assert "not replayed" in page.text_content("#verdict")


def test_the_chart_opens_on_the_stretch_worth_considering(visit, taboado_run):
    front = atoll.open_run(taboado_run)
    last = (front.installation_cost + 2 * front.maintenance_cost).argmin()
    page = visit(taboado_run / "report.html")
    assert page.locator("[data-design]").count() == last + 1 < len(front)
    assert front.index("knee") <= last
    page.check("#whole-front")
    assert page.locator("[data-design]").count() == len(front)


def test_printing_shows_every_row_and_the_map_can_label_the_sizes(visit, tmp_path):
    study = atoll.load_study(CONFIGS / "town" / "study.toml")
    atoll.optimize(study, generations=1, islands=1, objectives="installation").report("r.html")
    page = visit(tmp_path / "r.html")
    assert len(column(page, "pipes", 1)) == 100
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert sorted(column(page, "pipes", 1)) == sorted(study.pipes)
    page.check("#size-labels")
    labels = page.locator("#map .labels text").all_text_contents()
    assert len(labels) > 30
    assert set(labels) <= {product.split()[-1] for product in study.products}


def test_fires_outages_and_equipment_are_shown(visit, tmp_path):
    tables = {"fire": {"flow": 8, "limits": {"min_pressure": 5}}, "outage": {"pipes": "P1*"}}
    study = atoll.Study(
        HILLSIDE.parent / "network.inp", HILLSIDE.parent / "catalogue.csv", **tables
    )
    atoll.optimize(study, generations=1, islands=1).report("fires.html")
    page = visit(tmp_path / "fires.html")
    assert sorted(column(page, "families .family:first-child", 1)) == sorted(study.junctions)
    assert len(column(page, "families .family:last-child", 1)) == 11
    assert "one size less" in page.text_content("#pipes")
    village = atoll.load_study(CONFIGS / "pumped-village" / "study.toml")
    atoll.optimize(village, generations=16).report("village.html", "pt")
    page = visit(tmp_path / "village.html")
    assert column(page, "choices", 1) == ["bomba PUMP", "reservatório TANK"]
    assert column(page, "choices", 2) == ["2 x M2", "6 m"]
    assert page.locator("#duties .chart svg").count() == 2
