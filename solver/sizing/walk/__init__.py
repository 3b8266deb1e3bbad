"""The guided walk: a local search that sways across the boundary of feasibility.

While a design is feasible it shrinks the pipe that loses least head for its saving. Once it is not,
it enlarges the pipe that gains most for its price. The sensitivities come from the matrix that
Newton's method has just factorised, and `LANES` walks advance side by side.
"""
