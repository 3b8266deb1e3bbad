"""What an exported design of `studies` costs, and whether it holds. It knows only EPANET."""

import os
from contextlib import contextmanager

import numpy as np
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from tests.mixes import studies

_ROOM = 0.01


@contextmanager
def opened(path):
    api = EpanetAPI(use_project=True, ignore_error_codes=[2, 3, 4, 5, 6])
    api.createproject()
    api.open(str(path), os.devnull, "")
    api.setoption(EN.EN_ACCURACY, 1e-5)
    api.setoption(EN.EN_TRIALS, 200)
    yield api
    api.deleteproject()


def _by_id(api, what, of_links=False):
    count, name, values = (
        (EN.EN_LINKCOUNT, api.getlinkid, api.getlinkvalues)
        if of_links
        else (EN.EN_NODECOUNT, api.getnodeid, api.getnodevalues)
    )
    return dict(zip(map(name, range(1, api.getcount(count) + 1)), values(what), strict=True))


def _pipes(api):
    """The diameter of each that is open."""
    diameter, is_open = (_by_id(api, x, True) for x in (EN.EN_DIAMETER, EN.EN_INITSTATUS))
    return {name: round(d) for name, d in diameter.items() if is_open[name] and name[0].islower()}


def _new_pipes(api, features):
    kept = ("tie0", "tie1", *(("b1", "c2") if "mains" in features else ()))
    return {name: size for name, size in _pipes(api).items() if name not in kept}


def cost(path, features):
    with opened(path) as api:
        length = _by_id(api, EN.EN_LENGTH, True)
        total = sum(studies.PRICES[d] * length[k] for k, d in _new_pipes(api, features).items())
        for pump in ("P0", "P2") if "pump" in features else ():
            curve = api.getheadcurveindex(api.getlinkindex(pump))
            total += studies.PUMPS[round(api.getcurvevalue(curve, 1)[0])]
        if "tank" in features:
            total += studies.TANKS[round(_by_id(api, EN.EN_TANKDIAM)["T1"])]
        if "source" in features:
            total += studies.HEADS[round(_by_id(api, EN.EN_ELEVATION)["R1"])]
    return total * (1.1 if "estimate" in features else 1)


def _steps(path, hours=0, multiplier=1, fire=None, closed=None):
    """The pressures, velocities and flows of each step. A fire burns in the last."""
    with opened(path) as api:
        api.settimeparam(EN.EN_DURATION, 3600 * hours)
        api.setoption(EN.EN_DEMANDMULT, multiplier)
        api.addpattern("fire")
        if fire:
            api.adddemand(hydrant := api.getnodeindex(fire), 0, "fire", "")
        if closed:
            api.setlinkvalue(api.getlinkindex(closed), EN.EN_INITSTATUS, 0)
        api.openH()
        api.initH(10)
        steps, seconds = [], 0
        while True:
            if fire and seconds == 3600 * hours:
                api.setbasedemand(hydrant, api.getnumdemands(hydrant), studies.FIRE_FLOW)
            api.runH()
            of_links = (_by_id(api, what, True) for what in (EN.EN_VELOCITY, EN.EN_FLOW))
            steps.append((_by_id(api, EN.EN_PRESSURE), *of_links))
            if not (step := api.nextH()):
                return steps
            seconds += step


def _least_pressure(steps):
    return min(x for pressure, _, _ in steps for name, x in pressure.items() if name[0] in "ABCDF")


def _normal_faults(steps, features):
    if _least_pressure(steps) < studies.LEAST_PRESSURE - _ROOM:
        yield "pressure"
    speeds = [x for _, speed, _ in steps for name, x in speed.items() if name[0].islower()]
    if "velocity" in features and max(speeds) > studies.MOST_SPEED + _ROOM:
        yield "velocity"


def _too_wide(api, flow, features):
    """Pipes that are wider than every link that feeds them. A pump or a valve may feed any."""
    sizes, widest, leaving = _pipes(api), {}, {}
    for name in (name for name in flow if abs(flow[name]) > 0.005):
        upper, lower = api.getlinknodes(api.getlinkindex(name))[:: 1 if flow[name] > 0 else -1]
        widest[lower] = max(widest.get(lower, 0), sizes.get(name, np.inf))
        if abs(flow[name]) > 0.03 and api.getnodetype(upper) == EN.EN_JUNCTION:
            leaving[name] = upper
    new = _new_pipes(api, features)
    return [name for name, node in leaving.items() if new.get(name, 0) > widest.get(node, np.inf)]


def _rule_faults(path, features):
    with opened(path) as api:
        sizes = _new_pipes(api, features)
        if "max_sizes" in features and len({*sizes.values()}) > 3:
            yield "max_sizes"
        for k in range(studies.VILLAGES) if "monjus" in features else ():
            if not sizes[f"a{k}"] >= sizes[f"d{k}"] >= sizes[f"f{k}"]:
                yield "monjus"
        if "tapering" in features and "period" not in features:
            ((_, _, flow),) = _steps(path, multiplier=1.7 if "load case" in features else 1)
            yield from _too_wide(api, flow, features)


def faults(path, features):
    """The limits and rules that the design misses."""
    steps = _steps(path, 12 if "period" in features else 0)
    found = [*_normal_faults(steps, features), *_rule_faults(path, features)]
    if "period" in features:
        levels = np.array([[x[f"T{k}"] for k in range(studies.VILLAGES)] for x, _, _ in steps])
        found += ["level"] * bool(levels.min() < studies.LEAST_LEVEL - _ROOM)
        found += ["final level"] * bool(levels[-1].min() < 2 - _ROOM)
    if "load case" in features:
        found += _normal_faults(_steps(path, multiplier=1.7), features)
    villages, emergencies = range(studies.VILLAGES), []
    if "fire" in features:
        hour = 4 if "period" in features else 0
        emergencies += [{"hours": hour, "fire": x} for x in ("A1", *(f"D{k}" for k in villages))]
    if "outage" in features:
        emergencies += [{"closed": f"{pipe}{k}"} for pipe in "be" for k in villages]
    for emergency in emergencies:
        if _least_pressure(_steps(path, **emergency)[-1:]) < studies.IN_EMERGENCY - _ROOM:
            found.append(emergency)
    return found
