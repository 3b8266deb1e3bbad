"""Networks that change with time."""

import numpy as np

from tests.support import HILLSIDE

TOWN = (HILLSIDE.parent / "network.inp").read_text()
SMALL = """[JUNCTIONS]
S 10 0
A 20 10 Day
B 25 12 Day
C 22 8 Day
[RESERVOIRS]
R 12
[TANKS]
T 55 3 0.5 6 14 0
[PIPES]
1 S A 600 200 130
2 A B 700 150 130
3 B T 400 200 130
4 A C 500 150 130
5 C B 450 100 130
[PUMPS]
P R S HEAD H
[CURVES]
H 42 56
[PATTERNS]
Day 0.4 0.6 1.5 1.2 1.6 0.7
[CONTROLS]
LINK P CLOSED IF NODE T ABOVE 5.8
LINK P OPEN IF NODE T BELOW 3.5
[TIMES]
Duration 24:00
Pattern Timestep 4:00
[OPTIONS]
Units LPS
"""


def generated(seed):
    """A town with one or two of most things that act through time."""
    rng = np.random.default_rng(seed)

    def maybe(text, share=0.5):
        return text if rng.random() < share else ""

    def pattern(low, high):
        return " ".join(f"{x:.2f}" for x in rng.uniform(low, high, rng.integers(2, 9)))

    def one(*options):
        return options[rng.integers(len(options))]

    low, high = rng.uniform(1.5, 3), rng.uniform(4, 5.5)
    valve = one("PRV 22", "FCV 3", "TCV 40", "PSV 30", "PBV 4")
    setting = float(valve[4:])
    operation = one(
        f"[CONTROLS]\nLINK P CLOSED IF NODE T ABOVE {high}\nLINK P OPEN IF NODE T BELOW {low}\n",
        "[CONTROLS]\nLINK P 0.9 AT TIME 3.3\nLINK P CLOSED AT CLOCKTIME 5:10 PM\n"
        "LINK P OPEN AT CLOCKTIME 8:45 PM\n",
        f"[RULES]\nRULE 1\nIF TANK T LEVEL ABOVE {high}\nOR TANK T FILLTIME < 1\n"
        f"THEN PUMP P STATUS IS CLOSED\nPRIORITY 2\nRULE 2\nIF TANK T LEVEL BELOW {low}\n"
        "AND PUMP P STATUS IS CLOSED\nTHEN PUMP P STATUS IS OPEN\n",
        "[RULES]\nRULE 1\nIF SYSTEM CLOCKTIME >= 10 AM\nAND SYSTEM DEMAND > 25\n"
        "THEN PUMP P SETTING IS 1.05\nELSE PUMP P SETTING IS 0.9\n"
        f"RULE 2\nIF TANK T LEVEL > {high}\nTHEN PUMP P SETTING IS 0.85\nPRIORITY 3\n",
    )
    outflows = one(
        "",
        "[EMITTERS]\nB 0.3\n",
        "[LEAKAGE]\n2 3 0.05\n",
        "[OPTIONS]\nDemand Model PDA\nRequired Pressure 36\n",
    )
    return f"""[JUNCTIONS]
S 10 0
A 20 {rng.uniform(4, 10)} Day
B 25 {rng.uniform(4, 10)} Other
C 22 {rng.uniform(2, 8)} Day
D 18 0
E 15 4 Day
[RESERVOIRS]
R 12 {maybe("Head")}
[TANKS]
T 55 3 0.5 6 {rng.uniform(12, 20)} 0 {one("", "Volume", "* YES")}
{(second := maybe(f"U 56 2 0.2 4 {rng.uniform(6, 10)} 0 * YES"))}
[PIPES]
1 S A 600 200 130
2 A B 700 150 130 2
3 B T 400 200 130
4 A C 500 150 130 0 {maybe("CV", 0.2)}
5 C B 450 100 130
6 D E 300 100 130
7 A E 2500 50 130
{"8 C U 900 100 130" * bool(second)}
[VALVES]
V C D 100 {valve}
[PUMPS]
P R S HEAD {one("One", "Three", "Many")} {maybe("PATTERN Speed", 0.2)}
[CURVES]
One 34 56
Three 0 75\nThree 30 60\nThree 60 25
Many 0 74\nMany 20 68\nMany 35 55\nMany 60 20
Volume 0 0\nVolume 2 250\nVolume 4.5 900\nVolume 6 1100
Efficiency 10 50\nEfficiency 35 80\nEfficiency 50 65
[PATTERNS]
Day {pattern(0.3, 1.6)}
Other {pattern(0.5, 1.4)}
Head {pattern(0.9, 1.2)}
Speed {pattern(0.92, 1.05)}
Price {pattern(0.5, 2)}
[ENERGY]
Global Price 0.2
{maybe("Pump P Efficiency Efficiency")}
{operation}[CONTROLS]
{maybe(f"LINK V {1.1 * setting} AT TIME {rng.uniform(1, 20):.2f}")}
{maybe(f"LINK 5 CLOSED AT TIME {rng.uniform(1, 20):.2f}", 0.3)}
[TIMES]
Duration {one(12, 24, 36)}:00
Hydraulic Timestep {one("1:00", "0:20", "0:45")}
Pattern Timestep {one("1:00", "2:00", "3:00")}
Pattern Start {one("0:00", "0:00", "1:30")}
Start ClockTime {one("12 AM", "6:30 AM")}
[OPTIONS]
Units LPS
{outflows}"""
