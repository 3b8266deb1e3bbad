"""Our problems as pymoo sees them."""

from collections.abc import Callable

import numpy as np
from pymoo.core.problem import Problem as Base

from islands.population import GENE
from islands.problem import Array, Problem


class PymooProblem(Base):
    """Integer variables, one a gene, and one constraint. Real values are rounded."""

    def __init__(self, problem: Problem, decode: Callable[[Array], Array] = np.asarray) -> None:
        objectives = problem.evaluate(problem.starts[:0])[0].shape[1]
        top = problem.options - 1
        super().__init__(n_var=len(top), n_obj=objectives, n_ieq_constr=1, xl=0, xu=top, vtype=int)
        self._problem, self._decode = problem, decode

    def __deepcopy__(self, memo: object) -> "PymooProblem":
        return self  # pymoo copies whole algorithms, and a problem never changes

    def _genes(self, variables: Array) -> Array:
        rounded = np.rint(np.atleast_2d(variables).astype(float))
        return self._problem.repair(np.clip(rounded, 0, self.xu).astype(GENE))

    def designs(self, variables: Array) -> Array:
        """The designs that pymoo's solutions stand for."""
        return self._decode(self._genes(variables))

    def _evaluate(self, x: Array, out: dict[str, Array], *args: object, **kwargs: object) -> None:
        out["F"], out["G"] = self._problem.evaluate(self._genes(x))
