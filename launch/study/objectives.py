"""Which objectives a search may be given."""

from collections.abc import Sequence

from solver.errors import InputError, suggest
from solver.messages import message
from solver.terms import INSTALLATION, LIFE_CYCLE, Terms


def checked_objectives(terms: Terms, names: Sequence[str], place: str) -> tuple[str, ...]:
    """In the order of the terms. Installation is among them, since it orders the front."""
    known = terms.objectives
    for name in (name for name in names if name not in known):
        cause = message(
            'there is no objective "{name}"{hint}', name=name, hint=suggest(name, known)
        )
        raise InputError(place + ": " + cause)
    if [*names] != [LIFE_CYCLE] and (INSTALLATION.name not in names or LIFE_CYCLE in names):
        cause = message(
            "choose installation, alone or with any of {others}; or life-cycle",
            others=", ".join(name for name in known if name not in (INSTALLATION.name, LIFE_CYCLE)),
        )
        raise InputError(place + ": " + cause)
    return tuple(name for name in known if name in names)
