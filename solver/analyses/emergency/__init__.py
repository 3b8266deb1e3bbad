"""Fires and outages: many load cases, each a small change to the same normal state."""
