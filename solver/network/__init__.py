"""Reading and writing EPANET networks."""
