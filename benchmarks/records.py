"""The records of pipe sizing that take longest to come near."""

import numpy as np

from benchmarks.harness import median_and_worst, records, run, study_path, table

_SECONDS, _SEEDS = 180, range(1, 6)
# The study, and the weight of what it costs to run.
_HARDEST = (
    ("fossolo", 0),
    ("net3/day", 0),
    ("net3/day", 1),
    ("bwsn-1/day", 0),
    ("bwsn-1/day", 1),
    ("modena/fire", 0),
    ("modena/outage", 0),
    ("kl/fire", 0),
)


def _row(name: str, weight: float) -> list[str]:
    objective, record = "life-cycle" if weight else "installation", records(name)[weight]
    fronts = (run(study_path(name), _SECONDS, seed, objective).front for seed in _SEEDS)
    values = np.array([(x.installation_cost + weight * x.operation_cost).min() for x in fronts])
    gaps = median_and_worst(100 * (values / record - 1), "+.2f")
    return [name, objective, f"{record:,.0f}", f"{values.min():,.0f}", gaps]


def hardest_records() -> str:
    header = ["study", "objective", "record", "Atoll's best", "gap, %"]
    return table(header, (_row(*study) for study in _HARDEST))
