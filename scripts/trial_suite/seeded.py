"""One trial for each seed."""

import functools

import numpy as np

from . import forms, normal_forms, published
from .verdicts import judged

# Each family's share of the trials, and its members.
FAMILIES = {
    "equilibria": (0.46, forms.EQUILIBRIA),
    "cycles": (0.19, forms.CYCLES),
    "loci": (0.18, forms.LOCI),
    "loci of cycles": (0.03, forms.CYCLE_LOCI),
    "folded singularities": (0.04, forms.FOLDED_SINGULARITIES),
    "published": (0.10, published.MODELS),
}


def chosen(seed):
    """The seed's family and member, and the generator from which the rest is drawn."""
    random = np.random.default_rng(seed)
    family = str(random.choice(list(FAMILIES), p=[share for share, _ in FAMILIES.values()]))
    return family, str(random.choice(list(FAMILIES[family][1]))), random


def outcome_of(seed):
    family, name, random = chosen(seed)
    if family == "published":
        return judged(name, functools.partial(published.trial, name, random))
    return judged(name, functools.partial(normal_forms.trial, FAMILIES[family][1][name], random))
