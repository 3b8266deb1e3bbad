"""The files that a finished run leaves."""

import math
from pathlib import Path

from launch.present.csv_files import write_csv
from launch.present.language import speaking, spoken
from launch.present.made_up import Notice
from launch.present.report import write_report
from launch.present.tables import front_table, marked
from launch.results.result import Result
from launch.store.folder import FRONT
from launch.store.record import write_record


def write_run(result: Result, folder: Path, ends_at: float = math.inf) -> None:
    notice = Notice.of_run(result, "en")  # first, so that the store has the fact too
    write_record(folder / FRONT, result.upgraded())
    for name, (_, labels) in result.groups.items():
        if labels or name == "front":
            table = front_table(result, name)
            write_csv(folder / f"{name}.csv", marked(table, notice))
        else:
            (folder / f"{name}.csv").unlink(missing_ok=True)
    with speaking(spoken(), result.units):
        write_report(result, folder / "report.html", None, ends_at)
