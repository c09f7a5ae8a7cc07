"""The tolerances that more than one mechanism needs. Each is relative to a scale."""

import numpy as np

TINY = 1e-300  # only keeps a divisor from zero
ROUNDING = float(np.finfo(float).eps)
EVALUATION = 1e-12  # of its terms: the error of a formula at a solved point
ELIMINATION = 1e-10  # the error of a result of linear algebra on such formulas
NOISE = 1e-6  # a difference that numerical error alone can make in a solution
SAME = 2e-5  # fingerprints of one orbit differ by up to this much between meshes
DIFFERENCE = 1e-5  # the width of a finite difference

# For simulations, which only approach what they settle on.
CLOSED = 1e-4  # laps that differ by less are the same
ROUGH = 1e-3  # a simulation that differs by less is worth Newton's method; a smaller wiggle is none
NUDGE = 1e-3  # off a state that may be an equilibrium
NARROWEST_GAP = 1e-5  # between two simulations, as a share of the range
