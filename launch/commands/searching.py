"""What `atoll run` and `atoll resize` share: one search, and its summary."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from launch import exits
from launch.commands.speech import echo
from launch.jsonish import Json
from launch.present.language import speak
from launch.run.interruption import Signals
from solver.messages import message

if TYPE_CHECKING:
    from launch.study.model import StudyModel


def search_and_report(
    read: Callable[[], "StudyModel"],
    study: Path,
    out: Path | None,
    resume: bool,
    search: Json,
    again: str = "",
) -> int:
    """`again` is the command that continues it, if that is not a run of `study`."""

    def read_aloud() -> "StudyModel":
        model = read()
        speak(model.spec.language, model.units)
        return model

    with Signals() as signals:  # from the start: a signal may come while the libraries load
        from islands.stopping import INTERRUPTED
        from launch.commands.terminal import Terminal
        from launch.present.summary import closing_summary
        from launch.run.job import Job
        from launch.run.ranks import join_ranks
        from launch.store.folder import default_folder
        from solver.errors import InfeasibleError

        ranks = join_ranks()
        with closing(Terminal(signals)) as terminal:
            job = Job(ranks, signals, terminal)
            ending, diagnosis = job.run(
                read_aloud, lambda: out or default_folder(study, resume), resume, search
            )
        if ranks.is_root:
            echo(
                closing_summary(job.result)
                + "\n\n"
                + message(
                    "Results are in {folder}. Open {folder}/report.html to choose a design.",
                    folder=job.folder,
                )
            )
            if job.result.warnings:
                echo(message("Before you use one, read the WARNING above."))
            if ending == INTERRUPTED:
                command = again or f"atoll run {study}"
                echo(
                    message(
                        "Stopped early. Continue with: {command} --out {folder} --resume",
                        command=command,
                        folder=job.folder,
                    ),
                    err=True,
                )
        if ending != INTERRUPTED and diagnosis:
            raise InfeasibleError(diagnosis + "\n" + message('It is kept as the design "nearest".'))
        return exits.RESUMABLE if ending == INTERRUPTED else exits.DONE
