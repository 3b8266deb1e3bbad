"""A period: limits that hold at every hydraulic step, and the energy that is used."""
