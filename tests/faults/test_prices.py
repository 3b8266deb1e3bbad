"""Scales, measures, classes and sums in the tables that users write; and units in a study."""

from pathlib import Path

import pytest

import atoll
from launch.study.catalogue.read import read_price_list
from launch.study.settings_text import SettingsText
from launch.study.spec import StudySpec
from launch.study.tables import Reading
from launch.study.value_table import read_values
from solver.network.model import Formula, Names
from tests.launch.test_tables import workbook

FOOT, GALLON, POUND, MEGAPASCAL = 0.3048, 0.003785411784, 0.45359237, 1000 / 9.80665


def pipes(text, answers=None, **reading):
    data = text if isinstance(text, bytes) else text.encode()
    formula = Formula.HAZEN_WILLIAMS
    return read_price_list(data, "c.csv", formula, [], answers or {}, Reading(**reading)).items


def costs(name):
    """Of each option of a piece of equipment, in the study that is here."""
    choices = atoll.load_study("study.toml")._model.choices
    (gene,) = (gene for gene, decision in choices.equipment.items() if decision.name == name)
    return dict(zip(choices.decisions[gene].labels, choices.cost[0, gene], strict=False))


def rewrite(name, text):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())


def test_a_tank_priced_by_volume_costs_its_volume_times_that(fault, say):
    fault("tank-price-per-volume")
    said = say("check", "study.toml").out
    assert "50 m³ (26,000), 100 m³ (34,000)" in said
    assert '"cost per m3" is for 1 m3, and is multiplied by the volume' in said


def test_pumps_priced_in_thousands(fault):
    fault("price-in-thousands")
    assert {16_000, 18_500, 32_000, 37_000} == {*costs("pump PUMP").values()}


def test_pipes_priced_by_weight(fault):
    fault("price-by-weight")
    items = pipes(Path("catalogue.csv").read_bytes())
    assert [x.unit_cost for x in items] == pytest.approx([142.10, 172.80, 256.62])


def test_a_third_price_is_added(fault, say):
    fault("third-price")
    assert "134.500" in say("check", "study.toml").out


@pytest.mark.parametrize(
    ("headings", "factor"),
    [
        (
            "Cost (thousand R$)|Preço (mil R$/m)|Preço (R$ mil)|Precio (miles de pesos)|Cost k$/m|"
            "Cost ($k)|Price (kEUR/m)|Price (k€)|Custo (kR$)|Cost x1000|Cost (×1.000)|cost_k|"
            "Price ($'000)|Price ($000s)|Price (1000 USD)|Cost (10³ R$)|Price in thousands|"
            "Cost (T€)|Precio (miles)|Preço em milhares|Cost ($1,000s)|R$ milhões/km|Cost (MM$/km)",
            1000,
        ),
        ("Cost (million $)|Precio (millones)|Custo (R$ mi)|Cost x 10^6", 1e6),
        (
            "R$ mil/km|Price (ex VAT)|Preço c/ BDI|Preço s/ desoneração (R$/m)|Preço (jan/2026)|"
            "Price 01/2026|Price (SINAPI)|Price (installed)|Precio (€/ml)|Precio (S/)|Price PE 100|"
            "Precio por metro lineal|Price per running metre|Precio x metro|Price per unit length|"
            "Unit price (GBP)|Supply/install ($/m)|Price w/ fittings|PRECO R$ M|Preço p/ metro|"
            "Preço com BDI 25%|Price FY25/26|Rate (Rs./RM)|"
            "Price (usd)|Preço (reais)|cost_usd_m|Precio (US$/m.l.)|Price/m (net)|Cost x 1",
            1,
        ),
        ("$/LF|Price per linear foot|Preço por pé|Precio por pie|Cost ($/L.F.)", 1 / FOOT),
        ("$/1000 ft|Price per thousand feet|Price per 1,000 ft", 1 / (1000 * FOOT)),
        ("Price per bar of 6 m|Preço por barra de 6m|Precio tubo x 6 m|R$/barra (6,0 m)", 1 / 6),
        ("Cost per mile|$/mi", 1 / (5280 * FOOT)),
        ("Price (cents/m)", 0.01),
    ],
)
def test_a_heading_gives_its_scale_and_length(headings, factor):
    for heading in headings.split("|"):
        for table in (f"diameter_mm;{heading}\n100;20", workbook(["DI (mm)", heading], [100, 20])):
            assert pipes(table)[0].unit_cost == pytest.approx(20 * factor), heading


NOT_UNDERSTOOD = (
    "Price per bundle|Preço (R$/m²)|Price per sq ft|Price (pallet)|Preço (fardo)|$/CLF|$/in-ft|"
    "$/ft-in|Cost per m3|Cost per kW|Cost (M$)|Cost ($M)|Cost (MUSD/km)|Price per 100|Cost/1000|"
    "Cost per m per year|price_per_quintal|Price per 10 pieces|Price (%)|Price per 0 m|Cost x 3|"
    "$/MT|Cost (€m)|Price per cwt|Preço por tonelada|Price per coil"
)


@pytest.mark.parametrize("heading", NOT_UNDERSTOOD.split("|"))
def test_a_unit_that_is_not_understood_is_never_a_plain_price(heading):
    with pytest.raises(atoll.InputError, match=r"c\.csv, line 1") as refusal:
        pipes(f"diameter_mm;{heading}\n100;20")
    assert f'"{heading}"' in str(refusal.value)
    assert "price per m" not in str(refusal.value)


@pytest.mark.parametrize(
    ("headings", "cells", "price"),
    [
        ("Weight (lb/ft);Price per lb", "10;2", 20 / FOOT),
        ("Weight (kg/m);$/lb", "10;2", 20 / POUND),
        ("Wt lb/ft;Price per 2000 lb", "10;4000", 20 / FOOT),
        ("kg/m;Precio (€/kg);Colocación (€/m)", "10;2;5", 25),
        ("Peso barra 6 m (kg);R$/t", "60;2000", 20),
        ("Length (m);Weight per pipe (kg);Price per kg", "6;60;2", 20),
        ("Massa (kg/m);Preço (mil R$/ton)", "10;2", 20),
        ("Weight (kg/m);Price", "n.a.;20", 20),
        ("Unidade;Preço", "M;20", 20),
        ("Unit;Unit price", "LF;20", 20 / FOOT),
        ("Unid.;Preço unitário", "barra 6 m;120", 20),
        ("Unidad;Peso (kg/m);Precio", "kg;10;2", 20),
        ("UOM;Length (m);Price", "each;6;120", 20),
        ("Fornecimento;Assentamento;Reaterro;Pavimentação", "20;10;3;4", 37),
        ("Suministro;Instalación;Reposición de pavimento ($/m)", "20;10;4", 34),
        ("Supply;Laying;Traffic control cost;Pavement repair $/m;Total", "20;10;3;4;37", 37),
        ("Supply and install $/m;Paving $/m", "30;4", 34),
        ("Supply;Laying;Price incl. paving", "20;10;30", 30),
        ("Supply $/m;Laying $/m;extra Rock $/ft", "20;10;3.0480", 40),
        ("Price;Trench width (m)", "20;0.8", 20),
    ],
)
def test_a_rows_columns_come_to_the_price_of_a_metre(headings, cells, price):
    assert pipes(f"diameter_mm;{headings}\n100;{cells}")[0].unit_cost == pytest.approx(price)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("DI (mm);Weight (lb/ft);$/ton\n100;10;900", "a ton has several sizes"),
        ("DI (mm);Peso (kg);R$/kg\n100;10;9", r'Add a column "weight \(kg/m\)"'),
        ("DI (mm);Unidade;Preço\n100;m;9\n150;barra;90", "line 3: .*length is not given"),
        ("DI (mm);Supply;Laying;Rock $/m\n100;20;10;4", 'head it "extra Rock'),
        (
            "Valores em R$ mil\nDI (mm);Preço\n100;9",
            'line 1: .*"Preço x 1000"; if not, "Preço x 1"',
        ),
        ("DI (mm);Price\n100;9\nAll prices are per foot", 'line 3: .*"Price per 0.3048 m"'),
        ("DI (mm);Supply $/LF;Laying\n100;20;10", '"Laying" has no unit, but "Supply'),
        ("Diameter (in);SDR;Price\n6;11;20", 'Head it "outside_diameter_in" or "diameter_in"'),
        ("DI (mm);Price;Repair cost per m\n100;9;2", "is not the cost of one repair"),
    ],
)
def test_a_doubt_is_put_with_a_safe_answer(text, said):
    with pytest.raises(atoll.InputError, match=said):
        pipes(text)


@pytest.mark.parametrize(
    "title", ["Preços por metro", "Freight is free over $2 thousand", "Price list, May/2026"]
)
def test_a_title_that_changes_no_price_is_passed_over(title):
    assert pipes(f"{title}\nDI (mm);Price\n100;9")[0].unit_cost == 9


def test_an_answer_keeps_the_unit_of_its_heading():
    text = "DI (mm);Supply $/m;Laying $/m;Rock (k$/ft)\n100;20;10;0.003048"
    assert pipes(text, {"Rock (k$/ft)": "laying_cost"})[0].unit_cost == pytest.approx(40)


def test_upkeep_is_read_in_its_own_units():
    (item,) = pipes("DI (mm);Price;Breaks per 100 km per year;Repair cost (k$)\n100;9;20;3")
    assert (item.break_rate, item.repair_cost) == pytest.approx((0.2, 3000))


@pytest.mark.parametrize(
    ("table", "cost"),
    [
        ("Volume (m³);Custo (R$/m³)\n50;520", 26_000),
        ("Volumen (litros);Precio por metro cúbico\n50000;520", 26_000),
        ("Capacity (1000 gallons);Cost ($/gal)\n20;1.5", 30_000),
        ("Volume (MG);Cost (thousand $ per million gallons)\n0.02;1500", 30_000),
        ("volume_m3;Cost per 1000 gal\n50;2000", 100 / GALLON),
        ("added_volume_m3;cost per m3;Installation\n50;500;1000", 26_000),
        ("raised_m;cost per ft\n3.048;700", 7000),
        ("diameter_m;Supply cost;Install $;Civil works cost\n4;20000;4000;2000", 26_000),
        ("diameter_m;Supply cost;Install cost;Total cost\n4;20000;6000;26000", 26_000),
        ("diameter_m;cost;Installation\n4;26000;buried", 26_000),
        ("diameter_m;Custo\n(m);(R$ mil)\n4;26", 26_000),
        ('diameter_m,cost\n4,"$26,000"', 26_000),
        ("diameter_m;cost\n4;R$ 26.000", 26_000),
        ("diameter_m,cost\n4,26.000", 26_000),
        ("diameter_m,cost\n4,26.125", 26.125),
        (workbook(["volume_m3", "Cost (k$/m3)"], [50, 0.52]), 26_000),
    ],
)
def test_a_tanks_table_comes_to_its_whole_price(fault, table, cost):
    fault("tank-price-per-volume")
    rewrite("tanks.csv", table)
    assert max(costs("tank TANK").values()) == pytest.approx(cost)


def test_a_tank_given_by_its_diameter_is_priced_by_the_volume_that_it_holds(fault):
    fault("tank-price-per-volume")
    rewrite("tanks.csv", "diameter_m,cost per m3\n4,500")
    row = Path("network.inp").read_text().split("[TANKS]")[1].split("TANK", 1)[1].split()
    assert costs("tank TANK")["4 m"] == pytest.approx(500 * 3.14159265 * 4 * float(row[3]))


def test_a_pump_priced_by_power_costs_its_power_times_that(fault):
    fault("price-in-thousands")
    rewrite("pumps.csv", "Modelo;Potência (cv);Preço por kW\nM4;20;1000")
    assert min(costs("pump PUMP").values()) == pytest.approx(20 * 735.49875)


@pytest.mark.parametrize(
    ("name", "table", "said"),
    [
        ("pumps.csv", "model,cost per kW\nM4,900", "a measure that the row does not give"),
        ("pumps.csv", "model,cost per m3\nM4,900", "a measure that the row does not give"),
        ("pumps.csv", "model,cost per stage\nM4,900", "a unit that is not understood"),
        ("pumps.csv", "model,Cost (M$)\nM4,900", "in thousands or in millions"),
        ("pumps.csv", "(in thousands)\nmodel,cost\nM4,16", 'head the column "cost x 1000"'),
        ("tanks.csv", "diameter_m,cost per m\n4,900", "a measure that the row does not give"),
        ("tanks.csv", "volume_m3,unit,cost\n50,m3,900", '"cost per m3" or "cost each"'),
        ("tanks.csv", "Volume (barrels),cost\n50,900", "needs one of these units"),
        ("tanks.csv", 'volume_m3,cost per m3\n50,"1,250"', "which is the decimal_mark"),
    ],
)
def test_equipment_in_doubt_is_refused(fault, name, table, said):
    fault("price-in-thousands")
    rewrite(name, table)
    with pytest.raises(atoll.InputError, match=f"{name}, line .*{said}"):
        atoll.load_study("study.toml")


def test_the_prices_of_source_heads_and_valves_have_scales_too(fault):
    fault("pins-over-max-sizes")
    Path("full.toml").replace("study.toml")
    rewrite("source_heads.csv", "Cota (pés);Custo (R$ milhões)\n300;0,02")
    rewrite("valves.csv", "DN (pulgadas);Precio (miles de $)\n4;3,4")
    assert costs("source TOWER") == {"91.44 m": pytest.approx(20_000)}
    assert max(costs("valve on P3").values()) == pytest.approx(3400)


def test_thousands_are_read_with_a_note_and_the_study_can_say_otherwise(fault, say):
    fault("thousands-separator")
    said = say("check", "study.toml").out
    assert "4 m (26,000), 6 m (34,000)" in said
    assert "taken to part the thousands" in said
    rewrite("study.toml", 'decimal_mark = ","\n' + Path("study.toml").read_text())
    assert costs("tank TANK")["4 m"] == 26


@pytest.mark.parametrize(("mark", "price"), [(".", 1250), (",", 1.25)])
def test_the_studys_decimal_mark_settles_only_what_a_table_leaves_open(mark, price):
    assert pipes("DI (mm);Price\n100;1,250", decimal_mark=mark)[0].unit_cost == price
    assert pipes("DI (mm);Price\n100,5;1,250", decimal_mark=mark)[0].unit_cost == 1.25


@pytest.mark.parametrize("typed", ["M 4", "m-4", "N4", "M44"])
def test_a_mistyped_model_is_named_with_its_line(fault, say, typed):
    fault("mistyped-pump-model")
    rewrite("pump_curves.csv", Path("pump_curves.csv").read_text().replace("M 4", typed))
    said = f'pump_curves.csv, line 13: pumps.csv has no model "{typed}"; did you mean "M4"?'
    assert said in say("check", "study.toml").err


def test_curves_that_are_not_used_are_noted(fault):
    fault("price-in-thousands")
    notes = atoll.load_study("study.toml").notes
    assert (
        'pump_curves.csv, line 2, 3, 4: "M1" has no price in pumps.csv, so it is not used.' in notes
    )


def test_only_class_20_holds_90_metres(fault, say):
    fault("pvc-classe")
    assert "NBR 5647" in say("check", "study.toml").out
    front = atoll.optimize(atoll.load_study("study.toml"), generations=2, objectives="installation")
    assert front.installation_cost.tolist() == [60_000]


@pytest.mark.parametrize(
    ("text", "answers", "megapascals"),
    [
        ("Material;Classe;DI (mm);Preço\nPVC PBA;CL-15;100;9", {}, 0.75),
        ("Descrição;Classe;DI (mm);Preço\nTubo PVC PBA JEI;Classe 12;100;9", {}, 0.6),
        ("Tubos NBR 5647\nClasse;DI (mm);Preço\n20;100;9", {}, 1),
        ("Classe;DI (mm);Preço\n12;100;9", {"Classe": "Classe PBA"}, 0.6),
        ("Material;Classe;DI (mm);Preço\nPVC PBA;12;100;9", {"Classe": "PN"}, 0.6),
        ("Material;PN;DI (mm);Preço\nPVC PBA;10;100;9", {}, 1),
        ("PBA e PEAD\nMaterial;PN;DI (mm);Preço\nPEAD;20;100;9", {}, 2),
        ("Test pressure (bar);PN;DI (mm);Price\n15;10;100;9", {}, 1),
    ],
)
def test_a_class_holds_what_its_standard_says(text, answers, megapascals):
    assert pipes(text, answers)[0].rating == pytest.approx(megapascals * MEGAPASCAL)


@pytest.mark.parametrize("row", ["PVC;15", "Ductile iron;350", "PVC;D", "FoFo;K9", "PVC PBA;25"])
def test_no_unit_is_suggested_for_an_unknown_class(row):
    with pytest.raises(atoll.InputError, match=r"line 2: .*numbers its classes") as refusal:
        pipes(f"Material;Class;DI (mm);Price\n{row};100;9")
    assert "PN" not in str(refusal.value)


@pytest.mark.parametrize(
    ("heading", "dimension", "factor"),
    [
        ("Demand (MGD)", "flow", 1e9 * GALLON / 86400),
        ("Vazão (litros por hora)", "flow", 1 / 3600),
        ("Caudal (miles de m³/día)", "flow", 1000 / 86.4),
        ("Pressão (kgf/cm²)", "pressure", 10),
        ("Pressure in feet", "pressure", FOOT),
        ("Pressure (psi), minimum", "pressure", FOOT / 0.4333),
        ("Pressure (min)", "pressure", 1),
        ("pressure_min", "pressure", 1),
        ("Diámetro (pulgadas)", "diameter", 25.4),
        ("Demand (m3/year)", "flow", None),
        ("Volume (m3/year)", "volume", None),
        ("Flow (imperial gpm)", "flow", None),
        ("Pressure (atm)", "pressure", None),
        ("Demand x 1000", "flow", None),
    ],
)
def test_a_table_of_values_is_read_in_its_unit_or_refused(heading, dimension, factor):
    arguments = f"id;{heading}\nA;8".encode(), "v.csv", Names(["A"], "node"), "value", dimension
    if factor is None:
        with pytest.raises(atoll.InputError, match=r"line 1: .*needs one of these units"):
            read_values(*arguments)
    else:
        assert read_values(*arguments) == {0: pytest.approx(8 * factor)}


def test_cleaning_may_be_priced_by_the_foot(fault):
    fault("cleaning-price-per-foot")
    (main,) = atoll.load_study("study.toml")._model.spec.pipes.existing
    assert main.clean_cost == pytest.approx(82.02, abs=0.005)


MAIN = '[[pipes.existing]]\npipe = "P"\nline_roughness = 130\n'
LINED = f"{MAIN}line_cost = 1\n"
SOURCE = '[[source]]\nnode = "R"\nheads = [9]\nlift_from = 1\n'


def spec_of(keys):
    text = SettingsText("s.toml", f'network = "n"\ncatalogue = "c"\n{keys}')
    return text.validate(StudySpec, text.parse())


@pytest.mark.parametrize(
    ("key", "written", "bare"),
    [
        (f"{MAIN}line_cost", '"$3.048 per foot"', 10),
        (f"{MAIN}line_cost", '"R$ 82,5/m"', 82.5),
        (f"{MAIN}line_cost", '"40 mil R$/km"', 40),
        (
            f"{MAIN}line_cost",
            """{ '6"' = "3.048 $/LF", 200 = "50 /m" }""",
            '{ "152.4" = 10, 200 = 50 }',
        ),
        (f"{LINED}fixed_cost", '"R$ 2,5 mil"', 2500),
        (f"{LINED}ageing", '"2% per year"', 0.02),
        (f"{LINED}new_roughness", '"0.5 in"', 12.7),
        (f"{LINED}age", '"40 años"', 40),
        (f"{LINED}break_rate", '"25 per 100 km per year"', 0.25),
        ("[energy]\nprice", '"125 €/MWh"', 0.125),
        ("[energy]\nprice", '"25 cents/kWh"', 0.25),
        ("[maintenance]\nyears", '"30 years"', 30),
        ("[maintenance]\ndiscount_rate", '"6%"', 0.06),
        ("[maintenance]\nbreak_growth", '"5 %/ano"', 0.05),
        ("[maintenance]\nrepair_cost", '"$5k per break"', 5000),
        ("[maintenance]\nrepair_cost", '"1e3"', 1000),
        ("[[load_case]]\nhour", '"90 minutes"', 1.5),
        ("[[load_case]]\ndemand_multiplier", '"150%"', 1.5),
        ("[[load_case]]\nroughness_factor", '"50%"', 0.5),
        ("[search]\ntime_limit", '"10 min"', 600),
        ("[search]\ncheckpoint_every", '"1 h"', 3600),
        (f"{SOURCE}efficiency", '"80%"', 80),
        (f"{SOURCE}hours", '"16 h/day"', 16),
        ('[[tank]]\nnode = "T"\noptional = true\ncost', '"1.5 million"', 1.5e6),
        ('[[valve]]\npipes = "P"\nsettings = [9]\ncost', '"US$ 3400 each"', 3400),
    ],
)
def test_every_quantity_in_a_study_may_carry_its_unit(key, written, bare):
    assert spec_of(f"{key} = {written}") == spec_of(f"{key} = {bare}")


@pytest.mark.parametrize(
    "line",
    [
        f'{MAIN}line_cost = "25 /kg"',
        f'{MAIN}line_cost = "25 /furlong"',
        f'{MAIN}line_cost = "25 ft"',
        f'{MAIN}line_cost = "-25 /ft"',
        f'{MAIN}line_cost = "1,250 /ft"',
        f'{MAIN}line_cost = {{ 100 = 5, "10 cm" = 6 }}',
        f'{LINED}fixed_cost = "25 /m"',
        f'{LINED}fixed_cost = "$2M"',
        f'{LINED}fixed_cost = "26 000 000 apples"',
        f'{LINED}fixed_cost = "R$ 26.000"',
        f'{LINED}new_roughness = "0 mm"',
        '[maintenance]\nyears = "20 psi"',
    ],
)
def test_a_unit_that_does_not_fit_its_key_is_refused(line):
    key = line.splitlines()[-1].split()[0]
    with pytest.raises(atoll.InputError, match=rf"s.toml, line \d: .*{key}: "):
        spec_of(line)


def test_a_roughness_in_millimetres_is_no_hazen_williams_c(fault, say):
    fault("cleaning-price-per-foot", study='new_roughness = "0.1 mm"\n')
    assert "a unit only under Darcy-Weisbach" in say("check", "study.toml").err
