"""The cycles by bifpy on its fastest path: compiled, with exact derivatives. Prints JSON."""

import json
import time

import numpy as np
from benchmarks.by_hand import CYCLES, EQUILIBRIA, REST, hodgkin_huxley
from bifpy import auto


def field(state, parameters):
    return hodgkin_huxley(state, parameters[0], np.exp)


def start(state, parameters, _):
    state[0], state[1], state[2], state[3] = REST
    parameters[0] = 0.0


def settings(constants):
    given = {k.lower(): v for k, v in constants.items() if k not in ("IRS", "ISW")}
    return given | {"jac": 1, "iid": 0}


def points(result, kind):
    return [p for branch in result.branches for p in branch.points if p.point_type == kind]


fastest = {"transpile": True, "jac": auto.AUTO_JACOBIAN}
rest = auto.run(field, start, settings(EQUILIBRIA), **fastest)
hopf = points(rest, auto.PointType.HOPF_BIFURCATION)[0]
times = []
for _ in range(5):
    began = time.perf_counter()
    cycles = auto.restart(
        field,
        settings(CYCLES),
        hopf,
        icu=[1, auto.PERIOD_INDEX],
        isw=auto.ISW_HOPF_TO_PERIODIC_ORBIT,
        source_ips=auto.IPS_EQUILIBRIUM,
        **fastest,
    )
    times.append(time.perf_counter() - began)
folds = [point.parameters[0] for point in points(cycles, auto.PointType.FOLD)]
print(json.dumps({"time": min(times), "folds": folds[:3]}))
