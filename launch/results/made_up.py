"""The made-up figures that the costs of a study, or of a run, rest on."""

from typing import TYPE_CHECKING

from launch.jsonish import Json
from launch.results.result import Result
from solver.errors import InputError

if TYPE_CHECKING:  # it loads the solver, which `atoll show` does without
    from launch.study.model import StudyModel


def made_up_in_study(study: "StudyModel") -> list[Json]:
    """Each is a `MadeUp` as plain data."""
    from launch.study.made_up import made_up_figures

    found = made_up_figures(study.spec, study.text.text, study.price_lists)
    return [figure._asdict() | {"sizes_mm": [*figure.sizes_mm]} for figure in found]


def made_up_in_run(result: Result) -> list[Json]:
    """They are worked out once, and then kept in the record."""
    if "made_up" not in result.facts:
        try:
            result.facts["made_up"] = made_up_in_study(result.study)
        except InputError:  # an old run's front can be shown even if its study is now refused
            return []
    return result.facts["made_up"]
