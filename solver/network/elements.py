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
