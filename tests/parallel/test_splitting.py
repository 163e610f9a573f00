"""Work is cut by its size, so that a cluster that starts empty grows, and is then used."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from npnray.fitting.order import make_order
from npnray.fitting.plan import fit_plan
from npnray.fitting.settings import Settings
from npnray.methods.cholesky import blocks
from npnray.methods.context import Context
from npnray.parallel import splitting
from npnray.parallel.backends import SerialBackend
from npnray.parallel.scheduler import run
from npnray.study.simulate import simulate
from npnray.tables.table import Table


class Growing(SerialBackend):
    """A cluster whose autoscaler adds a worker whenever it sees more tasks than workers."""

    def __init__(self, most):
        super().__init__()
        self.most, self.workers, self.busiest = most, 1, 0

    @property
    def capacity(self):
        return 2 * self.workers + 8

    def collect(self):
        self.busiest = max(self.busiest, min(len(self._queue), self.workers))
        if len(self._queue) > self.workers:
            self.workers = min(self.workers + 1, self.most)
        return super().collect()


@given(st.lists(st.floats(1e-6, 5), min_size=1, max_size=200), st.integers(1, 64))
def test_runs_cover_the_units_and_none_is_long(seconds, workers):
    seconds = np.array(seconds)
    runs = run(splitting.split(seconds, workers), SerialBackend())
    assert [unit for own in runs for unit in own] == list(range(len(seconds)))
    longest = max(seconds[own.start : own.stop].sum() for own in runs)
    assert longest <= (1 + splitting.TAPER) * splitting.USUAL_SECONDS + seconds.max() + 1e-9


@pytest.mark.parametrize(
    ("p", "options"),
    [
        (260, {"n_draws": 20}),
        (
            60,
            {
                "method": "bernoulli-gaussian",
                "marginals": "normal-scores",
                "n_burn": 2000,
                "n_draws": 20,
            },
        ),
    ],
)
def test_workers_that_join_late_are_used(monkeypatch, p, options):
    # As if the fit were far longer.
    monkeypatch.setattr(splitting, "USUAL_SECONDS", splitting.USUAL_SECONDS / 60)
    monkeypatch.setattr(splitting, "SHORTEST_SECONDS", 0.001)
    monkeypatch.setattr(blocks, "_BLOCK_SECONDS", blocks._BLOCK_SECONDS / 100)
    table = Table.of(simulate("random", p, 80).x, list(map(str, range(p))))
    order, cluster = make_order(table, Settings(**options)), Growing(most=4)
    grown = run(fit_plan(order, Context(workers=None)), cluster)
    assert cluster.busiest == 4
    alone = run(fit_plan(order), SerialBackend())
    pd.testing.assert_frame_equal(grown.posterior.pairs, alone.posterior.pairs, check_exact=True)
