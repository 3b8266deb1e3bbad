"""The guided walk: a local search that sways across the boundary of feasibility.

While a design is feasible it shrinks the pipe that loses least head for its saving. Once it is not,
it enlarges the pipe that gains most for its price. Margins and sensitivities come from an
analysis, through `solver.analyses.guidance` alone. `LANES` walks advance side by side.
"""
