"""EPANET's units. Its rounded factors are kept, because results must agree with its own."""

from dataclasses import dataclass

FOOT = 0.3048  # m
INCH = 0.0254  # m
CFS = 0.028317  # m³/s
PSI_PER_FOOT = 0.4333
KW_PER_HP = 0.7457
HEAD_TIMES_FLOW_PER_HP = 8.814 * FOOT * CFS
ABSURD_PRESSURE = -1000.0  # m, as EPANET gives where a demand cannot be delivered at all

# In the order of EPANET's codes.
FLOW_UNITS_PER_CFS = {
    "CFS": 1.0,
    "GPM": 448.831,
    "MGD": 0.64632,
    "IMGD": 0.5382,
    "AFD": 1.9837,
    "LPS": 28.317,
    "LPM": 1699.0,
    "MLD": 2.4466,
    "CMH": 101.94,
    "CMD": 2446.6,
    "CMS": 0.028317,
}


@dataclass(frozen=True)
class Units:
    """What one of the file's units is in metres and seconds."""

    name: str
    metric: bool
    flow: float
    length: float
    diameter: float
    pressure: float
    emitter_pressure: float
    pressure_in_2_2: float  # EPANET 2.2 takes only some units, and uses them for emitters too
    roughness: float  # to millimetres under Darcy-Weisbach; otherwise 1

    @classmethod
    def of(cls, flow_code: int, pressure_code: int, gravity: float, darcy: bool) -> "Units":
        name, per_cfs = list(FLOW_UNITS_PER_CFS.items())[flow_code]
        metric = flow_code >= list(FLOW_UNITS_PER_CFS).index("LPS")
        psi = FOOT / (PSI_PER_FOOT * gravity)
        kpa, bar = psi / 6.895, psi / 0.068948
        metric_in_2_2 = kpa if pressure_code == 1 else 1 / gravity
        return cls(
            name=name,
            metric=metric,
            flow=CFS / per_cfs,
            length=1.0 if metric else FOOT,
            diameter=0.001 if metric else INCH,
            pressure=(psi, kpa, 1.0, bar, FOOT)[pressure_code],
            emitter_pressure=1.0 if metric else psi,
            pressure_in_2_2=metric_in_2_2 if metric else psi,
            roughness=FOOT if darcy and not metric else 1.0,
        )
