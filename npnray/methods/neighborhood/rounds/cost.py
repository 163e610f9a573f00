"""What the rounds cost on one core. The figures cut the work into tasks, and change no result."""

import numpy as np

from npnray.arrays import Floats, Ints
from npnray.methods.contract import Cost, Size
from npnray.methods.neighborhood.options import NeighborhoodOptions
from npnray.methods.neighborhood.rounds.schedule import schedule_of
from npnray.methods.neighborhood.rounds.state import Pace
from npnray.methods.options import ChainLength

#: A usual column's neighbours and listed partners, and a usual fit's screens.
_DEGREE, _LISTED, _SCREENS = 5.0, 40, 4
_MOST_SAMPLED = 32
#: The state is small, so every round that takes this long is followed by a checkpoint.
_CHECKPOINT_SECONDS = 0.5


def column_seconds(rank: int, listed: Ints | int, degree: Floats | float, sweeps: int) -> Floats:
    """A round of each column, with so many `listed` partners and `sweeps` over all its chains."""
    sampled = np.minimum(2 * degree + 4, _MOST_SAMPLED)
    sweep = sampled * (2e-8 + 2e-10 * sampled * np.minimum(degree, 10))
    return 3e-6 + listed * (1.5e-7 + 2e-10 * rank) + sampled * rank * 1e-9 + sweeps * sweep


def screen_seconds(rank: int, p: int) -> float:
    """One column's products with all the others."""
    return p * (2.5e-11 * rank + 1e-9)


def block_bytes(rank: int, p: int, columns: int, ends: int, screens: bool) -> int:
    """The peak of a task."""
    return 300 * ends + 16 * rank * columns + (16 * p + 2**21 if screens else 0)


def turning_bytes(size: Size) -> int:
    """The peak of the task that turns the columns."""
    return 24 * size.n * size.p + 32 * min(size.n, size.p) ** 2 + 64 * size.unknown_cells


def summary_bytes(ends: int) -> int:
    """The peak of the task that makes the posterior."""
    return 200 * ends


def cost(options: NeighborhoodOptions, size: Size) -> Cost:
    """A whole fit."""
    length = options.chain
    seconds = _seconds(size, length, schedule_of(length, size).least, _SCREENS, length.draws)
    ends = size.p * min(_LISTED, size.p)
    memory = turning_bytes(size) + 2 * summary_bytes(ends) + 2048 * size.p
    memory += length.chains * (8 * ends + 40 * length.draws)
    return Cost(
        seconds, memory, workers=None, threads=False, checkpoint_seconds=_CHECKPOINT_SECONDS
    )


def share_done(size: Size, length: ChainLength, pace: Pace, draws: int) -> float:
    """Roughly how much of the work is done, given the `draws` that have been kept."""
    screens = min(pace.screened + 1, _SCREENS)
    rounds = pace.rounds if draws else max(pace.rounds + 1, schedule_of(length, size).least)
    whole = _seconds(size, length, rounds, screens if draws else _SCREENS, length.draws)
    return 0.98 * _seconds(size, length, pace.rounds, screens, draws) / whole


def _seconds(size: Size, length: ChainLength, rounds: int, screens: int, draws: int) -> float:
    """Of so many `rounds` of settling, `screens` and kept `draws`."""
    n, p, rank, schedule = size.n, size.p, min(size.n, size.p), schedule_of(length, size)
    sweeps = length.chains * (schedule.sweeps * rounds + draws)
    all_rounds = rounds + len(schedule.kept) * draws / length.draws
    each = float(column_seconds(rank, min(_LISTED, p), _DEGREE, round(sweeps / all_rounds)))
    turning = n * p * (1e-8 + 5e-11 * rank) + 3e-10 * rank**3 + 2e-7 * size.unknown_cells
    turns = all_rounds if size.unknown_cells else 1
    return turns * turning + p * (all_rounds * each + screens * screen_seconds(rank, p))
