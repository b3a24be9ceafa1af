"""Finds the end time at which a run takes the seconds asked for, after its set-up."""

import math
from collections.abc import Callable

from .process import Failed

# Enough to go from the shortest run to one a billion times as long.
MOST_TRIALS = 12
ROUND_NUMBERS = [10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100]


def calibrate(shortest: float, target: float, seconds_until: Callable[[float], float]) -> float:
    """Tries longer and longer runs, until their growth stands clear of set-up and noise."""
    set_up, until = seconds_until(shortest), round_up(4 * shortest)
    for _ in range(MOST_TRIALS):
        seconds = seconds_until(until)
        # The first run may have been slowed by a cold disk cache.
        set_up = min(set_up, seconds)
        growth, telling = seconds - set_up, min(max(set_up / 2, target / 4), target)
        if growth >= telling:
            return round_up(max(shortest, (until - shortest) * target / growth))
        # A growth that is lost in the noise of a long set-up says little: step with care then.
        boldest = 16 if set_up < target / 4 else 4
        factor = 1.3 * telling / growth if growth else boldest
        until = round_up(until * min(max(factor, 1.5), boldest))
    raise Failed("its runs take no longer as their end time grows")


def round_up(time: float) -> float:
    """The next round number, so that runs of like speed share end times and can be compared."""
    exponent = math.floor(math.log10(time)) - 1
    return min(it for step in ROUND_NUMBERS if (it := float(f"{step}e{exponent}")) >= time)
