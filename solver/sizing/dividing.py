"""Whether a study is searched district by district."""

from solver.messages import joined, message
from solver.sizing.sizing import Sizing

SMALLEST_DIVIDED = 3200  # genes: twice those of a large district
SMALLEST_WITH_ZONES, _MANY_ZONES = 600, 8  # genes, and reservoirs or tanks


def is_large(sizing: Sizing) -> bool:
    genes, sources = len(sizing.choices.count), sizing.network.is_source.sum()
    return bool(
        genes >= SMALLEST_DIVIDED or (genes >= SMALLEST_WITH_ZONES and sources >= _MANY_ZONES)
    )


def why_undivided(sizing: Sizing) -> list[str]:
    return [*dict.fromkeys(filter(None, (x.why_undivided for x in sizing.analyses)))]


def notes_on_districts(sizing: Sizing) -> list[str]:
    """For a study that is large enough for them, and yet cannot have them."""
    if not is_large(sizing) or not (causes := why_undivided(sizing)):
        return []
    note = message(
        "A network this large is usually searched district by district. That cannot be done here, "
        "because {cause}. So the search is slower, and may end with dearer designs.",
        cause=joined("; ", causes),
    )
    return [note]


def is_divided(sizing: Sizing) -> bool:
    return is_large(sizing) and not why_undivided(sizing)
