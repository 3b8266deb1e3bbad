"""Today's values as the limits of our own simulation.

Where controls are at their thresholds or tanks run dry, our simulation and EPANET's can part by
metres. So each compares a design with its own simulation of today's network.
"""

import numpy as np

from solver.analyses.limits import ROUNDING
from solver.analyses.period.batch import PeriodWorkspace
from solver.analyses.period.envelope import PeriodModel
from solver.analyses.period.limits import LEVEL_WEIGHT, TRANSFER_WEIGHT
from solver.arrays import Floats


def _miss(spare: Floats) -> Floats:
    """Of the design in the first lane."""
    return np.where(spare[:, 0] < 0, ROUNDING - spare[:, 0], 0.0)


def admitting(model: PeriodModel, work: PeriodWorkspace) -> PeriodModel:
    """The model with its limits moved just so far that the design last simulated meets them."""
    envelope, bounds, tables = work.envelope, model.bounds, model.bounds.tables
    too_fast = 1 + _miss(envelope.fast.spare)[:, None]
    too_slow = np.maximum(1 - _miss(envelope.slow.spare)[:, None], ROUNDING**2)
    tables = tables._replace(
        max_velocity=tables.max_velocity / too_fast[: len(tables.max_velocity)],
        max_headloss=tables.max_headloss / too_fast[: len(tables.max_headloss)],
        min_velocity=tables.min_velocity / too_slow[: len(tables.min_velocity)],
    )
    transfers = model.transfers.copy()
    transfers["least"] *= np.maximum(1 - _miss(envelope.flow.spare) / TRANSFER_WEIGHT, 0)
    transfers["mean"] *= np.maximum(1 - _miss(envelope.volume) / TRANSFER_WEIGHT, 0)
    return model._replace(
        bounds=bounds._replace(
            low=bounds.low - _miss(envelope.low.spare),
            high=bounds.high + _miss(envelope.high.spare),
            tables=tables,
        ),
        min_head=model.min_head - _miss(envelope.level.spare) / LEVEL_WEIGHT,
        final_head=model.final_head - _miss(envelope.final) / LEVEL_WEIGHT,
        transfers=transfers,
        unbalanced_steps=float(np.nan_to_num(work.run.progress.unbalanced[0, 0])),
    )
