"""The pipe-sizing problem: choices, costs, limits and the guided walk."""
