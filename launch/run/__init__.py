"""Wiring a search: processes, settings, progress, saving."""
