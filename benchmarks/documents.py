"""How the time of each export grows with the network."""

from pathlib import Path

from benchmarks.harness import BIN, scratch, table, timed
from benchmarks.towns import STUDY, town_of, write_study

_SIZES = 2_500, 10_000  # pipes
_ENDINGS = "pdf", "dxf", "xlsx", "gpkg"
_SEARCH = 60  # s
_DAY = """[PATTERNS]
1 .5 .4 .4 .4 .5 .7 .9 1 .95 .9 .85 .85 .85 .8 .8 .8 .85 .9 .98 .95 .85 .75 .65 .55
[TIMES]
Duration 24:00
Hydraulic Timestep 1:00
[END]"""


def town_with_a_day(folder: Path, pipes: int) -> Path:
    """Every pipe is new, and so a job: the most that a network of its size can have."""
    study = write_study(folder, town_of(pipes).replace("[END]", _DAY))
    study.write_text(f"{STUDY}\n[simulation]\n")
    return study


def _seconds(pipes: int) -> list[float]:
    folder = scratch()
    study, run = town_with_a_day(folder, pipes), folder / "run"
    timed(BIN / "atoll", "run", study, "--time-limit", _SEARCH, "--out", run)
    export = BIN / "atoll", "export", run, "--design", "cheapest", "--to"
    return [timed(*export, folder / f"design.{ending}").seconds for ending in _ENDINGS]


def exports() -> str:
    small, large = map(_seconds, _SIZES)
    rows = (
        [f"`.{ending}`", f"{a:.0f} s", f"{b:.0f} s", f"{b / a:.1f}"]
        for ending, a, b in zip(_ENDINGS, small, large, strict=True)
    )
    return table(["export", *(f"{size:,} pipes" for size in _SIZES), "ratio"], rows)
