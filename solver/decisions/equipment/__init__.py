"""Decisions on things other than pipes: pumps, tanks, source heads, valves and control levels."""
