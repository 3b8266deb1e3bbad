"""The analysis of load cases: steady states, solved side by side as one network."""
