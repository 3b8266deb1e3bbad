"""Heads and flows: our Newton solver, and EPANET as its check."""
