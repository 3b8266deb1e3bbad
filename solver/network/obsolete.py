"""Rows that EPANET 2.2 still read and 2.3 refuses, with what to write in their place."""

from solver.network.inp import InpFile, Row
from solver.network.numerals import with_point


def _pump_advice(row: Row, numbers: list[str]) -> str:
    name, start = row.words[0], " ".join(row.words[:3])
    if len(numbers) == 1:
        return f'write "{start} POWER {numbers[0]}"'
    # One head and flow; or the head at no flow, and then two of each.
    points = [numbers[1::-1]]
    if len(numbers) >= 5:
        points = [["0", numbers[0]], numbers[2:0:-1], numbers[4:2:-1]]
    curve = " and ".join(f'"{name} {flow} {head}"' for flow, head in points)
    return f'write "{start} HEAD {name}" here, and give its curve under [CURVES]: {curve}'


def refuse_obsolete(inp: InpFile) -> None:
    old = "this is the form of EPANET 1, which EPANET 2.3 does not read"
    for row in inp.section("PUMPS"):
        numbers = [inp.plain(word) for word in row.words[3:]]
        if numbers and all(with_point(word, ".") for word in numbers):
            raise inp.error(
                row.line, f"no head curve is named: {old}; {_pump_advice(row, numbers)}"
            )
    for row in inp.section("DEMANDS"):
        word, *rest = row.words
        if rest and word.upper().startswith("MULT") and not inp.line_of(word, ("JUNCTIONS",)):
            mend = f'remove it, and write "Demand Multiplier {rest[0]}" under [OPTIONS]'
            raise inp.error(row.line, f"{old}; {mend}")
