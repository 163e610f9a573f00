"""How long a comparison's chains are, and what they cost."""

from collections.abc import Sequence

from npnray.methods.contract import Cost, Size
from npnray.methods.neighborhood.groups.patterns import patterns_of
from npnray.methods.neighborhood.options import NeighborhoodOptions
from npnray.methods.options import ChainLength

#: The number of differences wanders slowly, so these chains are longer than a fit's. Beyond
#: `_WIDE` columns a sweep weighs so many pairs that fewer must do.
_LENGTH, _WIDE_LENGTH, _WIDE = ChainLength(300, 1500, 4), ChainLength(150, 400, 4), 200
_LEAST_PILOT = 20
#: The share of unknown cells from which a group is `mostly_drawn`.
MOSTLY = 0.2


def length(p: int) -> ChainLength:
    """The default."""
    return _LENGTH if p <= _WIDE else _WIDE_LENGTH


def pilot_length(chain: ChainLength) -> int:
    """The sweeps in which the groups have one graph."""
    return max(chain.burn, _LEAST_PILOT)


def all_sweeps(chain: ChainLength) -> int:
    """Those of the pilot and of every chain."""
    return pilot_length(chain) + chain.chains * chain.sweeps


def passes(p: int, drawn: bool) -> int:
    """How often a sweep goes over the pairs: more often, where drawing the rows costs more."""
    return min(max(60 // p, 1), 3) if drawn else 1


def mostly_drawn(sizes: Sequence[Size]) -> bool:
    """Whether so many of a group's cells are unknown that only a joint law holds them in place."""
    return any(size.unknown_cells > MOSTLY * size.n * size.p for size in sizes)


def is_drawn(options: NeighborhoodOptions, size: Size) -> bool:
    """Whether a group's rows are drawn in every sweep."""
    return bool(size.unknown_cells or options.unrecorded)


def cost(options: NeighborhoodOptions, sizes: Sequence[Size]) -> Cost:
    """A whole comparison, at a mean degree of five."""
    count, p, chain = len(sizes), sizes[0].p, options.chain
    pairs, cells = p * (p - 1) // 2, sum(size.n * p for size in sizes)
    sweep = 4e-5 + pairs * (2e-8 + 4e-9 * count) * len(patterns_of(count).block)
    if p <= options.max_joint_columns:
        sweep += count * (2e-5 + 4e-10 * p**3)
    drawn = [size for size in sizes if is_drawn(options, size)]
    sweep *= passes(p, bool(drawn))
    for size in drawn:
        sweep += 1e-4 + size.n * p * (1.5e-8 + 4e-11 * p) + 4e-8 * size.unknown_cells
    state = 8 * pairs * (6 + 4 * count + 3 * count * (count - 1) // 2) + 24 * cells
    memory = (chain.chains + 3) * state + 56 * count * p * p + 100 * cells
    return Cost(all_sweeps(chain) * sweep, memory, workers=chain.chains, threads=False)
