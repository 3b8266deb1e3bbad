"""A new objective: the carbon that is built into pipes and tanks. The factors are made up."""

from solver.decisions.actions import Action
from solver.decisions.pipes import Lay
from solver.decisions.pricing import RatedTerm

TRENCH = 12.0  # kg for a metre
WALL = 0.0009  # kg for a metre, for each mm² of the diameter squared
NEW_TANK = 45_000.0  # kg


class Carbon(RatedTerm):
    def per_metre(self, action: Action) -> float:
        return TRENCH + WALL * action.diameter_mm**2 if isinstance(action, Lay) else 0.0

    def of_equipment(self, decision: str, option: str) -> float:
        return NEW_TANK if decision.startswith("tank") and option != "as drawn" else 0.0


TERMS = [Carbon("carbon", "embodied carbon", "kg CO2-e")]
