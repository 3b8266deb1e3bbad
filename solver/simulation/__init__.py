"""Simulation through time, a design to a lane, with the time steps that EPANET would take."""
