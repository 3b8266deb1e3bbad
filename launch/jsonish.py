"""The type of settings and results that are on their way to or from JSON."""

from collections.abc import Iterable
from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]


def merged(parts: Iterable[Json]) -> Json:
    """Lists of one key are joined, and so are dicts."""
    whole: Json = {}
    for key, value in (pair for part in parts for pair in part.items()):
        if key in whole and isinstance(value, list):
            whole[key] = whole[key] + value
        elif key in whole and isinstance(value, dict):
            whole[key] = whole[key] | value
        else:
            whole[key] = value
    return whole
