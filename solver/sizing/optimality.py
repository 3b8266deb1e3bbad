"""The designs that are provably on the front, because no limit binds them."""

import numpy as np

from solver.arrays import Flags, Floats, Ints


def unbeatable(cost: Floats, designs: Ints, weigh_maintenance: bool) -> Flags:
    """Which designs would minimise installation + w·maintenance, for some w, with no limits at all.

    Each option is its gene's best over a range of w, and a design's ranges must share a value.
    """
    # (gene, option, rival): what the rival adds to each cost
    installation, maintenance = cost[:, :, None, :] - cost[:, :, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        tipping = -installation / maintenance
    least = np.where(maintenance > 0, tipping, 0.0).max(axis=2)
    most = np.where(maintenance < 0, tipping, np.inf).min(axis=2)
    most[((maintenance == 0) & (installation < 0)).any(axis=2)] = -1.0
    genes = np.arange(cost.shape[1])
    lowest = least[genes, designs].max(axis=1)
    highest = most[genes, designs].min(axis=1)
    return (lowest <= highest * (1 + 1e-9)) & (weigh_maintenance | (lowest == 0))
