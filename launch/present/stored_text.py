"""The sentences and names that a run has stored, in the reader's language and units."""

from launch.present.language import translated
from launch.results.result import Result


def told(result: Result, text: str) -> str:
    return translated(result.worded(text))
