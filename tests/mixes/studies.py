"""Small studies that mix features, drawn by seed.

The network is a row of villages, tied together. Each has a pump, a tower, loops, and a low zone
behind a valve.
"""

import itertools
from functools import cache

import numpy as np
import tomlkit

VILLAGES = 3
PRICES = {80: 20, 100: 27, 150: 45, 200: 70, 250: 101, 300: 138}
TANKS = {10: 20_000, 14: 31_000, 18: 45_000}  # by diameter
PUMPS = {30: 5_000, 42: 7_000, 55: 9_500}  # by rated flow
HEADS = {10: 0, 12: 1_500, 14: 4_000}
LEAST_PRESSURE = 15  # m
IN_EMERGENCY = 5  # m
MOST_SPEED = 2.2  # m/s
FIRE_FLOW = 14  # L/s
LEAST_LEVEL = 1  # m

FEATURES = (
    *("period", "load case", "fire", "outage", "pump", "tank", "source", "valve", "control"),
    *("max_sizes", "tapering", "monjus", "mains", "optional", "velocity", "estimate", "outlets"),
    *("resilience", "life-cycle", "districts"),
)

_VILLAGE = """[JUNCTIONS]
S{k} 10 0
A{k} 20 {0:.1f} Day
B{k} 25 {1:.1f} Day
C{k} 22 {2:.1f} Day
D{k} 24 {3:.1f} Day
E{k} 8 0
F{k} 6 2 Day
[RESERVOIRS]
R{k} 12
[TANKS]
T{k} 55 3 0.5 6 14 0
[PIPES]
a{k} S{k} A{k} 600 250 130
b{k} A{k} B{k} 700 200 130
c{k} B{k} T{k} 400 200 130
d{k} A{k} C{k} 500 200 130
e{k} C{k} B{k} 450 150 130
f{k} C{k} D{k} 380 150 130
g{k} D{k} B{k} 520 150 130
h{k} E{k} F{k} 300 150 130
[PUMPS]
P{k} R{k} S{k} HEAD H
[VALVES]
V{k} C{k} E{k} 150 PRV 30
[CONTROLS]
LINK P{k} CLOSED IF NODE T{k} ABOVE 5.8
LINK P{k} OPEN IF NODE T{k} BELOW 3.5
"""
_COMMON = """[CURVES]
H 42 56
[PATTERNS]
Day 1 0.5 1.4 1.2 1.5 0.6
[TIMES]
Duration 12:00
Hydraulic Timestep 2:00
Pattern Timestep 2:00
Report Timestep 2:00
[OPTIONS]
Units LPS
"""
_OUTLETS = "[EMITTERS]\nB0 0.3\nD1 0.2\n", "[OPTIONS]\nDemand Model PDA\nRequired Pressure 15\n"


@cache
def mixes():
    """Sets of features, as few as it finds, among which every pair occurs."""
    rng, pairs, found = np.random.default_rng(0), {*itertools.combinations(FEATURES, 2)}, []
    while pairs:
        drawn = ([x for x in FEATURES if rng.random() < 0.5] for _ in range(200))
        drawn = [x for x in drawn if len(x) <= 12]
        found.append(max(drawn, key=lambda x: len(pairs & {*itertools.combinations(x, 2)})))
        pairs -= {*itertools.combinations(found[-1], 2)}
    return found


def network(rng, features):
    villages = [_VILLAGE.format(*rng.uniform(4, 9, 4), k=k) for k in range(VILLAGES)]
    ties = [f"tie{k} D{k} A{k + 1} 2500 80 130\n" for k in range(VILLAGES - 1)]
    outlets = _OUTLETS[rng.integers(2)] if "outlets" in features else ""
    return "".join([*villages, "[PIPES]\n", *ties, _COMMON, outlets])


def _tables(features):
    """What each feature adds to a study."""
    emergency = {"limits": {"min_pressure": IN_EMERGENCY, "max_velocity": "none"}}
    hour = {"hour": 4} if "period" in features else {}
    fires = {"hydrants": ["D*", "A1"], "flow": FIRE_FLOW}
    pumps = {"models": "pumps.csv", "curves": "curves.csv", "within_curve": False}
    return {
        "period": {"simulation": {"min_tank_level": LEAST_LEVEL, "final_tank_level": 2}},
        "load case": {"load_case": [{"name": "summer", "demand_multiplier": 1.7}]},
        "fire": {"fire": [fires | hour | emergency]},
        "outage": {"outage": [{"pipes": ["b*", "e*"]} | emergency]},
        "pump": {"pump": [{"links": ["P0", "P2"]} | pumps]},
        "tank": {"tank": [{"nodes": ["T1"], "options": "tanks.csv"}]},
        "source": {"source": [{"node": "R1", "options": "heads.csv"}]},
        "valve": {"valve": [{"links": ["V0"], "settings": [14, 22, 30]}]},
        "control": {"control": [{"links": ["P1"], "levels": [2, 3.5, 5, 5.8]}]},
        "max_sizes": {"pipes": {"max_sizes": 3}},
        "tapering": {"pipes": {"tapering": True}},
        "monjus": {"limits": {"monjus": [[f"a{k}", f"d{k}", f"f{k}"] for k in range(VILLAGES)]}},
        "mains": {"pipes": {"existing": [{"pipes": ["b1", "c2"]}]}},
        "optional": {"pipes": {"optional": ["g0", "g2"]}},
        "velocity": {"limits": {"max_velocity": MOST_SPEED}},
        "estimate": {"estimate": {"contingency": "10%"}},
    }


def _csv(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows), ""])


def write_study(folder, features, seed):
    """Control levels need a period, so they bring one."""
    features = {*features, "period"} if "control" in features else {*features}
    objectives = ["life-cycle" if "life-cycle" in features else "installation"]
    if "resilience" in features:
        objectives = ["installation", *["operation"] * ("life-cycle" in features), "resilience"]
    study = {
        "network": "network.inp",
        "catalogue": "prices.csv",
        "limits": {"min_pressure": LEAST_PRESSURE, "exempt": ["S*", "E*"]},
        "pipes": {"keep": ["tie*"]},
        "maintenance": {"repair_cost": 4000},
        "search": {"objectives": objectives},
    }
    if "period" in features:
        study["energy"] = {"price": 0.1}
    for feature, tables in _tables(features).items():
        for name, table in tables.items() if feature in features else ():
            study[name] = study.get(name, {}) | table if isinstance(table, dict) else table
    files = {
        "study.toml": tomlkit.dumps(study),
        "network.inp": network(np.random.default_rng(seed), features),
        "prices.csv": _csv("diameter_mm,unit_cost", PRICES.items()),
        "tanks.csv": _csv("diameter_m,cost", TANKS.items()),
        "heads.csv": _csv("head_m,cost", HEADS.items()),
        "pumps.csv": _csv("model,cost", ((f"M{q}", cost) for q, cost in PUMPS.items())),
        "curves.csv": _csv("model,flow_lps,head_m", ((f"M{q}", q, 56) for q in PUMPS)),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / "study.toml", features
