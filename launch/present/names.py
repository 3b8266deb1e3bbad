"""Users' names in formats that ignore letter case."""

from collections.abc import Sequence


def distinct(names: Sequence[str]) -> list[str]:
    """A name that repeats an earlier one, but for letter case, gets a number: "fire (2)"."""
    taken, seen, result = {name.casefold() for name in names}, set[str](), []
    for name in names:
        unique, number = name, 1
        while name.casefold() in seen and unique.casefold() in taken:
            number += 1
            unique = f"{name} ({number})"
        seen.add(name.casefold())
        taken.add(unique.casefold())
        result.append(unique)
    return result
