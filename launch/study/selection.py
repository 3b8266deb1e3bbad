"""Naming elements in a study: by ID, by pattern, or by tag."""

import re
from collections.abc import Iterable, Mapping

from solver.errors import InputError, suggest
from solver.network.model import Names, fold
from solver.network.text import respellings


def _matches(ids: Names, tags: Mapping[int, str], selector: str, place: str) -> list[int]:
    if (position := ids.position(selector)) is not None:
        return [position]
    if selector.lower().startswith("tag:"):
        tag = selector[4:].strip()
        spellings = {fold(spelling) for spelling in (tag, *respellings(tag))}
        found = [position for position, name in tags.items() if fold(name) in spellings]
        if not found:
            raise InputError(
                f'{place}: no {ids.kind} has the tag "{tag}"{suggest(tag, tags.values())}'
            )
        return found
    if not {"*", "?"} & set(selector):
        return [ids.find(selector, place)]
    # Not fnmatch, for which the brackets that IDs may hold are special.
    for spelling in dict.fromkeys((selector, *respellings(selector))):
        pattern = re.escape(spelling).replace(r"\*", ".*").replace(r"\?", ".")
        for flags in (re.NOFLAG, re.IGNORECASE):
            if found := [k for k, name in enumerate(ids) if re.fullmatch(pattern, name, flags)]:
                return found
    raise InputError(f'{place}: no {ids.kind} matches "{selector}"')


def select(ids: Names, tags: Mapping[int, str], selectors: Iterable[str], place: str) -> list[int]:
    return sorted(
        {found for selector in selectors for found in _matches(ids, tags, selector, place)}
    )
