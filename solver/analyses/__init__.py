"""The ways in which a design is judged."""
