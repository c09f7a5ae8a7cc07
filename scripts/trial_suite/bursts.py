"""Bursters in other coordinates and units, whose class and transitions must be the true ones."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

import autowrap as aw

from .burst_truth import Loss, true_losses
from .bursters import BURSTERS
from .disguise import random_disguise
from .twofold import equations_of

MEMBERS = BURSTERS
TOLERANCE = 1e-5  # for a normal form, whose slow variable has a range near 1


def trial(burster, random):
    """The faults of one trial."""
    a, equations = random.uniform(*burster.span), equations_of(burster.rates, len(burster.state))
    sizes = dict(zip(equations, burster.sizes, strict=True))
    disguise = random_disguise(random, sizes, {"a": np.ptp(burster.span)}, mixes=False)
    # The slow variable is never mixed with the others, for that would change the fast subsystem.
    mixing = np.diag(random.choice([1.0, -1.0], len(sizes), p=[0.7, 0.3]))
    if burster.known:
        turn = np.linalg.qr(random.normal(size=(len(sizes) - 1,) * 2))[0]
        mixing = block_diag(turn * random.uniform(0.5, 2, len(turn)), mixing[-1, -1])
    disguise = replace(disguise, mixing=mixing, as_numbers=False)
    kept_apart = {} if burster.known else {"name": "burster"}
    model = disguise.model(equations, {"a": a}, burster.state, **kept_apart)
    if random.random() < 0.5:
        model = model.with_time_scales(fast=model.variables[:-1])

    found = aw.dissect_burst(model)
    if found.onset is None or found.slow != model.variables[-1]:
        return [f"At a = {a:.6g} it is called {found.name}, with {found.slow} slow."]
    if burster.known:
        truth = [[Loss(*loss, TOLERANCE)] for loss in burster.known]
    else:
        truth = true_losses(burster, a)
    unit = disguise.units[-1] * mixing[-1, -1] / burster.sizes[-1]
    faults = []
    for transition, losses in zip((found.onset, found.offset), truth, strict=True):
        word, value = transition.name, (transition.value - disguise.shifts[-1]) / unit
        if not any(word == x.word and abs(value - x.value) <= x.tolerance for x in losses):
            right = " or ".join(f"{loss.word} at {loss.value:.7g}" for loss in losses)
            faults.append(f"At a = {a:.6g} it finds {word} at {value:.7g}, for {right}.")
    if not faults and found.name != f"{found.onset.name}/{found.offset.name}":
        faults.append(f"At a = {a:.6g} it is called {found.name}.")
    return faults
