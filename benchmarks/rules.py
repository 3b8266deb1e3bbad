"""Studies with pumps, optional pipes, existing mains and load cases."""

import csv
import json
from pathlib import Path

from benchmarks.harness import (
    SHARED,
    judged_export,
    median_and_worst,
    records,
    run,
    scratch,
    study_path,
    table,
)

PUBLIC = SHARED / "benchmarks"
TWO_RESERVOIR_RECORD, EXNET_PUBLISHED = 1_750_103, 16_272_180
_OPTIMA = {"pumped-village": 330_192.51, "two-zones": 235_200}
_CLEANING = {"1": 60.70, "4": 55.12, "5": 55.12}


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _study(folder: Path, text: str) -> Path:
    path = scratch() / "study.toml"
    path.write_text(
        f'network = "{folder}/network.inp"\ncatalogue = "{folder}/catalogue.csv"\n{text}'
    )
    return path


def two_reservoir() -> Path:
    """Gessler (1985)."""
    folder = PUBLIC / "two-reservoir"
    text = '[pipes]\nsize = ["6", "8", "11", "13", "14"]\n'
    for main, cost in _CLEANING.items():
        text += (
            f'[[pipes.existing]]\npipe = "{main}"\nduplicate = "10{main}"\nclean_cost = {cost}\n'
            "clean_roughness = 120\n"
        )
    for number, name in {"1": "base", "2": "fire at 7", "3": "fire at 12"}.items():
        loading = [row for row in _rows(folder / "loadings.csv") if row["loading"] == number]
        demands, least = (
            ", ".join(f"{row['node']} = {row[column]}" for row in loading)
            for column in ("demand_lps", "min_pressure_m")
        )
        text += (
            f'[[load_case]]\nname = "{name}"\ndemands = {{ {demands} }}\nlimits.min_pressure = '
            f"{{ {least} }}\n"
        )
    return _study(folder, text)


def exnet_study() -> Path:
    """Farmani et al. (2004)."""
    folder = PUBLIC / "exnet"
    pipes = _rows(folder / "decision_pipes.csv")
    parallels, on_major_roads = (
        json.dumps([row["pipe"] for row in pipes if row["major_road"] in kinds])
        for kinds in ("01", "1")
    )
    return _study(
        folder,
        f'[limits]\nmin_pressure = "{folder}/min_pressure.csv"\n[pipes]\nsize = []\noptional = '
        f"{parallels}\n"
        f"[[pipes.rule]]\npipes = {on_major_roads}\ncatalogue = "
        f'"{folder}/catalogue_major_road.csv"\n',
    )


def design_rules() -> str:
    studies = {
        name: (study_path(name), records(name)[0])
        for name in ("new-york", "new-york/monjus", "hanoi/monjus", "goyang")
    }
    studies["two-reservoir"] = two_reservoir(), TWO_RESERVOIR_RECORD
    rows = (
        [
            name,
            f"{record:,.0f}",
            median_and_worst([run(study, 2, seed).value(0) for seed in (1, 2, 3)], ",.0f"),
        ]
        for name, (study, record) in studies.items()
    )
    return table(["study", "record", "Atoll in 2 s"], rows)


def few_sizes() -> str:
    name, seconds = "modena/four-sizes", 15
    study, record = study_path(name), records(name)[0]
    costs = [judged_export(study, run(study, seconds, seed)) for seed in range(1, 6)]
    gaps = median_and_worst([100 * (cost / record - 1) for cost in costs], "+.3f")
    row = [name, f"{seconds} s", f"{record:,.0f}", f"{min(costs):,.0f}", gaps]
    return table(["study", "time", "record", "Atoll's best", "gap, %"], [row])


def equipment() -> str:
    def row(name: str, optimum: float) -> list[object]:
        aim = "life-cycle" if name == "pumped-village" else "installation"
        fronts = (run(study_path(name), 3, seed, aim).front for seed in range(1, 11))
        costs = [
            (x.installation_cost + x.operation_cost * (aim != "installation"))[0] for x in fronts
        ]
        return [name, f"{optimum:,.0f}", sum(abs(cost / optimum - 1) < 1e-4 for cost in costs)]

    rows = (row(name, optimum) for name, optimum in _OPTIMA.items())
    return table(["study", "optimum", "seeds of ten that reach it in 3 s"], rows)


def exnet() -> str:
    result = run(exnet_study(), 600)
    found = (
        f"{result.value(0):,.0f}" if len(result.front) else " ".join(result.front.diagnosis.split())
    )
    return table(["published", "Atoll in 10 minutes"], [[f"{EXNET_PUBLISHED:,}", found]])
