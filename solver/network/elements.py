"""What the kinds of element are called."""

from solver.messages import message

ELEMENT_NAMES = {
    "junction": message("junction"),
    "tank": message("tank"),
    "reservoir": message("reservoir"),
    "source": message("source"),
    "link": message("link"),
    "pipe": message("pipe"),
    "pump": message("pump"),
    "valve": message("valve"),
}


def at_element(kind: str, names: str) -> str:
    """Such as "at junction J1". Each is whole, since another language may join its words."""
    return {
        "junction": message("at junction {names}", names=names),
        "tank": message("at tank {names}", names=names),
        "link": message("at link {names}", names=names),
        "pipe": message("at pipe {names}", names=names),
        "pump": message("at pump {names}", names=names),
    }[kind]
