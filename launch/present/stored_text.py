"""The sentences and names that a run has stored, in the reader's language."""

from launch.present.language import LANGUAGES, spoken, translated
from launch.results.result import Result


def told(result: Result, text: str) -> str:
    if spoken() == LANGUAGES[0]:  # so that an old run's study need not be rebuilt
        return text
    return translated(result.worded(text))
