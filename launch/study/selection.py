"""Naming elements in a study: by ID, by pattern, or by tag."""

import re
from collections.abc import Iterable, Mapping

from solver.errors import InputError, suggest
from solver.messages import message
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
            cause = message('no {kind} has the tag "{tag}"', kind=ids.kind, tag=tag)
            raise InputError(place + ": " + cause + suggest(tag, tags.values()))
        return found
    if not {"*", "?"} & set(selector):
        return [ids.find(selector, place)]
    # Not fnmatch, for which the brackets that IDs may hold are special.
    for spelling in dict.fromkeys((selector, *respellings(selector))):
        pattern = re.escape(spelling).replace(r"\*", ".*").replace(r"\?", ".")
        for flags in (re.NOFLAG, re.IGNORECASE):
            if found := [k for k, name in enumerate(ids) if re.fullmatch(pattern, name, flags)]:
                return found
    cause = message('no {kind} matches "{pattern}"', kind=ids.kind, pattern=selector)
    raise InputError(place + ": " + cause)


def select(ids: Names, tags: Mapping[int, str], selectors: Iterable[str], place: str) -> list[int]:
    """The positions of all the elements that are named. Each selector must name one at least."""
    return sorted(
        {found for selector in selectors for found in _matches(ids, tags, selector, place)}
    )
