"""Excitable models in other coordinates and units, whose thresholds and types must be true."""

import functools
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import autowrap as aw

from .burst_truth import Frozen
from .disguise import random_disguise
from .excitables import FORMS, PUBLISHED, Form
from .twofold import equations_of, simulated

MEMBERS = FORMS | PUBLISHED
TOLERANCE = 1e-4  # of the range: the most that `error` may be
REFERENCE = 1e-6  # of the range: the error of the truth itself
SURVEY = 13  # values across the range, as in the manual
TYPES = {"circle": "I", "fold": "II", "Hopf": "II", "subHopf": "II"}


def trial(member, random):
    """The faults of one trial."""
    a = random.uniform(*member.span)
    if isinstance(member, Form):
        return _form(member, a, random)
    protocol = random.choice(["step", "kick", "pulse", "type"][: 4 if member.repetitive else 3])
    frozen = Frozen(
        member.rates, a, member.sizes, member.repetitive or member.most, member.duration
    )
    rest = frozen.stable(np.array(member.state, dtype=float), 0.0, 0.3)
    faults = (
        _type(member, a, rest, frozen, random)
        if protocol == "type"
        else _protocol(member, a, rest, protocol, random)
    )
    return [f"At a = {a:.6g}, for a {protocol}: {fault}" for fault in faults]


def _disguised(member, a, state, sizes, current, random, mixes=False):
    equations = equations_of(member.rates, len(state))
    disguise = random_disguise(
        random, dict(zip(equations, sizes, strict=True)), {"I": current}, False
    )
    mixing = np.diag(random.choice([1.0, -1.0], len(state), p=[0.7, 0.3]))
    if mixes:  # the others may take in some of every variable; spikes are seen in the first
        mixing[1:] += random.uniform(-0.3, 0.3, mixing[1:].shape)
    disguise = replace(disguise, mixing=mixing, as_numbers=False)
    kept_apart = {} if mixes else {"name": "cell"}
    return disguise, disguise.model(equations, {"I": 0, "a": a}, state, **kept_apart)


def _first(disguise, member, value):
    """A value of the first variable, in disguise."""
    return float(disguise.states([value, *member.state[1:]])[0, 0])


def _form(form, a, random):
    expected, sizes = form.threshold(a), np.ones(len(form.state))
    disguise, model = _disguised(form, a, form.state, sizes, expected, random, not form.singular)
    if form.singular:
        model = model.with_time_scales(fast="u0")
    span = expected * np.array([random.uniform(0, 0.9), random.uniform(1.1, 3)])
    ends = disguise.parameter("I", span)
    found = aw.firing_threshold(
        model, {"I": tuple(ends)}, form.duration * disguise.time, singular=form.singular
    )
    return _mismatch(found, span, ends, expected)


def _peak(cell, a, rest, protocol, width, value):
    """The greatest value of the first variable in a response."""
    state, current = ([value, *rest[1:]], 0) if protocol == "kick" else (rest, value)
    pieces = [(width, current), (cell.duration, 0)] if protocol == "pulse" else [(width, current)]
    peaks = []
    for time, height in pieces:
        states = simulated(
            lambda *u, stimulus=height: cell.rates(*u, stimulus, a),
            *(state, time, cell.sizes, 20_000, 1e-11),
        )
        state = states[-1]
        peaks.append(states[:, 0].max())
    return max(peaks)


def _protocol(cell, a, rest, protocol, random):
    width = cell.duration * (random.uniform(0.02, 0.1) if protocol == "pulse" else 1)
    peak = functools.cache(functools.partial(_peak, cell, a, rest, protocol, width))
    none, most = (rest[0], cell.kick) if protocol == "kick" else (0, 10 * cell.most)
    rough = brentq(lambda value: peak(value) - cell.level, none, most, rtol=1e-3)
    span = none + (rough - none) * np.array([random.uniform(0, 0.9), random.uniform(1.2, 3)])
    span[1] = min(span[1], most)
    # Without a level, a spike goes halfway from the least response to the greatest.
    has_level = random.random() < 0.5
    survey = [peak(value) for value in ([] if has_level else np.linspace(*span, SURVEY))]
    height = cell.level if has_level else (min(survey) + max(survey)) / 2
    expected = brentq(lambda value: peak(value) - height, *span, xtol=1e-8 * np.ptp(span))

    mixes = len(rest) == 2 and protocol != "kick"
    disguise, model = _disguised(cell, a, rest, cell.sizes, cell.most, random, mixes)
    name, ends, duration = "I", disguise.parameter("I", span), cell.duration
    if protocol == "kick":
        name, ends = "u0", [_first(disguise, cell, value) for value in span]
    elif protocol == "pulse":  # late, so that a solver at rest could step over it
        on, off = disguise.time * (20 * duration + np.array([0, width]))
        name, base, duration = "height", disguise.parameter("I", 0), 21 * duration + width
        pulse = "base + (height - base)*heav(t - on)*heav(off - t)"
        model = model.with_input("I", pulse, base=base, height=base, on=on, off=off)
    level = _first(disguise, cell, cell.level) if has_level else None
    found = aw.firing_threshold(model, {name: tuple(ends)}, disguise.time * duration, level=level)
    return _mismatch(found, span, ends, expected)


def _mismatch(found, span, ends, expected):
    """`span` is the plain range, and `ends` the same in disguise."""
    unit, width = (ends[1] - ends[0]) / (span[1] - span[0]), span[1] - span[0]
    value, error = span[0] + (found.value - ends[0]) / unit, found.error / abs(unit)
    faults = [] if found.fires_above == (unit > 0) else ["It fires on the wrong side."]
    if not abs(value - expected) <= error + REFERENCE * width or error > TOLERANCE * width:
        faults.append(f"It finds {value:.9g} with an error of {error:.1e}, for {expected:.9g}.")
    return faults


def _type(cell, a, rest, frozen, random):
    disguise, model = _disguised(cell, a, rest, cell.sizes, cell.most, random, len(rest) == 2)
    span = np.array([0, cell.repetitive * random.uniform(1, 2)])
    found = aw.excitability(model, {"I": tuple(disguise.parameter("I", span))})
    loss = frozen.loss_of_rest(rest, 0.0, 1, may_circle=True)[0]
    if found.type != TYPES[loss.word]:
        return [f"It is called type {found.type}, though rest is lost at a {loss.word}."]
    value = disguise.plain_parameter("I", found.onset.parameters["I"])
    return [f"Rest is lost at {loss.value:.9g}, not {value:.9g}."] * int(
        abs(value - loss.value) > loss.tolerance
    )
