"""Water: what a candidate design is worth."""
