"""Where a burster's rest and spiking are lost, and how, from SciPy alone.

The whole model is simulated for a quiet state and a spiking one. From each, the frozen fast
subsystem's attractor is carried along the slow variable, and its loss is found by bisection.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import root

from .twofold import simulated

LOW = 0.45  # of the first variable's range: a quiet phase stays below this
EXACT, ROUGH = 1e-8, 5e-4  # of the slow variable's range: brackets for equilibria and for cycles
TOLERANCES = {False: 1e-5, True: 1e-2}  # likewise; just past a fold, cycles die out slowly
CLOSE = 0.05  # likewise; a fold this near a Hopf point may be named in its place
AT = 0.02  # of the sizes: an orbit that comes this near a point passes through it
BESIDE = 0.25  # likewise, for the last stable cycle before a loop that repels
RIPPLE = 0.5  # of its move in one spike: the slow variable at a peak may be past the cycles' end
SAMPLES = 2000  # in the shortest quiet phase
PERIODS = 15  # of a frozen simulation, which goes on for up to so many ROUNDS until it is STEADY
ROUNDS, STEADY = 10, 1e-3


@dataclass(frozen=True)
class Loss:
    word: str
    value: float
    tolerance: float


def true_losses(burster, a):
    """The right names for the onset, and those for the offset."""
    states, low, pauses = _bursts(burster, a)
    (first, start), (end, _) = pauses[-2:]
    fast = Frozen(burster.rates, a, burster.sizes[:-1], np.ptp(states[first:, -1]), burster.pause)
    quiet = np.vstack([states[slice(*pause)] for pause in pauses])
    onset = fast.loss_of_rest(*fast.rest_near(quiet), may_circle=not burster.plateau)
    if burster.plateau:
        return onset, fast.loss_of_rest(*fast.rest_near(states[first:][~low[first:]]), False)
    return onset, fast.loss_of_cycles(states[start:end], (end - start) * burster.pause / SAMPLES)


def _bursts(burster, a):
    """An orbit, the rows at which it is low, and those at which each pause begins and ends."""
    states = np.array([burster.state], dtype=float)
    for _ in range(200):
        more = simulated(
            lambda *u: burster.rates(*u, a),
            *(states[-1], 2 * burster.pause, burster.sizes, 2 * SAMPLES + 1, 1e-7),
        )
        states = np.vstack([states, more[1:]])
        low = states[:, 0] < states[:, 0].min() + LOW * np.ptp(states[:, 0])
        pauses = np.flatnonzero(np.diff(low, prepend=False, append=False)).reshape(-1, 2)
        pauses = pauses[(np.diff(pauses)[:, 0] > SAMPLES) & (pauses[:, 0] > 0)]
        if len(pauses) >= (5 if burster.plateau else 2):  # ringing takes longer to settle
            return states, low, pauses
    raise RuntimeError("The reference orbit does not burst.")


def _carried(attractor, value, step, bracket, again):
    """The last attractor and value, when `again` finds each from the one before, or None."""
    for _ in range(400):
        if abs(step) < bracket:
            return attractor, value
        if (found := again(attractor, value + step)) is None:
            step /= 2
        else:
            attractor, value = found, value + step
    raise RuntimeError("The reference attractor is never lost.")


class Frozen:
    """A subsystem whose rates take its variables, a slow value, and `a`."""

    def __init__(self, function, a, sizes, travel, pause):
        self.function, self.a, self.travel, self.pause = function, a, travel, pause
        self.sizes = np.array(sizes, dtype=float)

    def rates(self, slow):
        function, a, count = self.function, self.a, len(self.sizes)
        return lambda *u: function(*u, slow, a)[:count]

    def orbit(self, state, slow, duration, samples=4000, rtol=1e-7):
        return simulated(self.rates(float(slow)), state, duration, self.sizes, samples, rtol)

    def equilibrium(self, guess, slow, reach):
        rates = self.rates(float(slow))
        found = root(
            lambda u: rates(*(guess + (u - 1) * self.sizes)), np.ones(len(guess)), tol=1e-12
        )
        state = guess + (found.x - 1) * self.sizes
        correction = np.linalg.solve(self.jacobian(state, slow), rates(*state)) / self.sizes
        return (
            state if np.abs(correction).max() < 1e-8 and np.abs(found.x - 1).max() < reach else None
        )

    def jacobian(self, state, slow):
        rates, moves = self.rates(float(slow)), np.diag(1e-6 * self.sizes)
        differences = [np.subtract(rates(*(state + d)), rates(*(state - d))) for d in moves]
        return np.transpose(differences) / (2e-6 * self.sizes)

    def stable(self, guess, slow, reach=0.1):
        state = self.equilibrium(guess, slow, reach)
        if state is not None and np.linalg.eigvals(self.jacobian(state, slow)).real.max() < 0:
            return state
        return None

    def rest_near(self, states):
        """The stable equilibrium that these states come nearest, its slow value and its drift."""
        rows = states[:: len(states) // 40 + 1]
        found = [(self.stable(row[:-1], row[-1], 0.3), row) for row in rows]
        if not (found := [(state, row) for state, row in found if state is not None]):
            raise RuntimeError("The reference orbit comes near no stable equilibrium.")
        state, row = min(
            found, key=lambda pair: np.abs((pair[0] - pair[1][:-1]) / self.sizes).max()
        )
        return state, row[-1], np.sign(self.function(*state, row[-1], self.a)[-1])

    def loss_of_rest(self, state, slow, direction, may_circle):
        step, bracket = direction * self.travel / 20, EXACT * self.travel
        state, value = _carried(state, slow, step, bracket, self.stable)
        rates, modes = np.linalg.eig(self.jacobian(state, value))
        critical, tolerance = rates.real.argmax(), TOLERANCES[False] * self.travel
        if not rates[critical].imag:
            return [Loss(self.kind_of_fold(state, value, direction, may_circle), value, tolerance)]
        word = self.kind_of_hopf(state, value, rates[critical].imag, modes[:, critical].real)
        losses = [Loss(word, value, tolerance)]
        limit = value + direction * CLOSE * self.travel

        def exists(state, slow):
            return self.equilibrium(state, slow, 0.1) if (limit - slow) * direction > 0 else None

        state, value = _carried(state, value, step / 4, bracket, exists)
        if abs(value - limit) > tolerance:
            losses += [
                Loss(self.kind_of_fold(state, value, direction, may_circle), value, tolerance)
            ]
        return losses

    def kind_of_fold(self, state, value, direction, may_circle):
        """On a circle, the orbit just past the fold comes back to it, and just before, it stays."""
        if not may_circle:
            return "fold"
        shift = direction * ROUGH * self.travel
        for duration in self.pause * 2.0 ** np.arange(8):
            orbit = self.orbit(state, value + shift, duration)
            distances = np.abs((orbit - state) / self.sizes).max(axis=1)
            if np.logical_or.accumulate(distances > 5 * AT).mean() > 0.7:
                late = self.orbit(orbit[distances.argmax()], value - shift, duration)[2000:]
                return "circle" if np.abs((late - state) / self.sizes).max() < AT else "fold"
        raise RuntimeError("The reference orbit does not leave its fold.")

    def kind_of_hopf(self, state, value, frequency, mode):
        """At the point itself, a small oscillation grows if it is subcritical."""
        start = state + 0.004 * mode / np.abs(mode / self.sizes).max()
        orbit = self.orbit(start, value, PERIODS * 2 * np.pi / abs(frequency), 20_000, 1e-11)
        parts = np.array_split(np.abs(orbit[:, 0] - state[0]), 5)
        return "subHopf" if max(map(np.max, parts[2:])) > parts[1].max() else "Hopf"

    def cycle(self, state, slow, period):
        """The last lap's states and its period, once that is steady; None if spiking dies out."""
        for _ in range(ROUNDS):
            orbit = self.orbit(state, slow, PERIODS * period)
            late, step = orbit[len(orbit) // 3 :], PERIODS * period / (len(orbit) - 1)
            height = late[:, 0] - (late[:, 0].min() + late[:, 0].max()) / 2
            rises = np.flatnonzero((height[:-1] <= 0) & (height[1:] > 0))
            if len(rises) < 3 or len(late) - rises[-1] > 1.5 * (rises[-1] - rises[-2]):
                return None
            first, lap = late[rises[0] : rises[1] + 1], late[rises[-2] : rises[-1] + 1]
            if np.ptp(lap[:, 0]) < AT * self.sizes[0]:
                return None
            periods = step * np.diff(rises + height[rises] / (height[rises] - height[rises + 1]))
            state, period = orbit[-1], periods[-1]
            steady = abs(periods[0] / period - 1) < STEADY
            if steady and np.ptp(lap[:, 0]) > (1 - 10 * STEADY) * np.ptp(first[:, 0]):
                return lap, period
        # Cycles shrink slowly beside a Hopf point. An orbit that still grows is passing a fold.
        return (lap, period) if np.ptp(lap[:, 0]) < np.ptp(first[:, 0]) else None

    def loss_of_cycles(self, states, duration):
        signal = states[:, 0]
        peaks = 1 + np.flatnonzero((signal[1:-1] > signal[:-2]) & (signal[1:-1] >= signal[2:]))
        peaks = peaks[signal[peaks] > signal.min() + 0.8 * np.ptp(signal)]
        period = np.median(np.diff(peaks)) / len(states) * duration if len(peaks) > 1 else duration
        direction = np.sign(states[peaks[-1], -1] - states[0, -1])
        for row in np.roll(peaks, -(len(peaks) // 3))[:10]:
            slow = states[row, -1] - direction * RIPPLE * self.travel / len(peaks)
            if found := self.cycle(states[row, :-1], slow, period):
                break
        else:
            raise RuntimeError("The reference orbit spikes on no cycle.")

        def again(cycle, slow):
            lap, period = cycle
            peak = lap[lap[:, 0].argmax()]
            # Beside a loop, the old peak may lie just outside the new cycle's basin.
            starts = (peak + share * (lap.mean(axis=0) - peak) for share in (0, 2 * AT))
            return next(filter(None, (self.cycle(start, slow, period) for start in starts)), None)

        step, bracket = direction * self.travel / 4, ROUGH * self.travel
        (lap, _), value = _carried(found, slow, step, bracket, again)
        if np.ptp(lap[:, 0]) < 0.3 * np.ptp(found[0][:, 0]):  # they shrink to a Hopf point
            past = value + direction * CLOSE * self.travel
            if (state := self.stable(lap.mean(axis=0), past)) is not None:
                value = _carried(state, past, -step / 4, EXACT * self.travel, self.stable)[1]
                return [Loss("Hopf", value, TOLERANCES[False] * self.travel)]
        speeds = np.abs(np.diff(lap, axis=0) / self.sizes).max(axis=1)
        slowest, words = lap[speeds.argmin()], ["fold cycle"]
        saddle = self.equilibrium(slowest, value, BESIDE)
        rates = [0] if saddle is None else np.linalg.eigvals(self.jacobian(saddle, value)).real
        if min(rates) < 0 < max(rates):
            # A loop that repels is reached only after a fold, which may be too close to tell.
            if rates.max() + rates[rates < 0].max() > 0:
                words = ["fold cycle", "homoclinic"]
            elif np.abs((saddle - slowest) / self.sizes).max() < 5 * AT:
                words = ["homoclinic"]
        return [Loss(word, value, TOLERANCES[True] * self.travel) for word in words]
