"""What is sent to another process arrives as it was, and only once."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from areal_patterns.core.job import Job
from areal_patterns.core.journal import Journal
from areal_patterns.core.options import Options
from areal_patterns.core.workers.cargo import Cargo
from areal_patterns.core.workers.packing import pack, unpack
from areal_patterns.core.workers.task import Task, edition, perform


def ship(cargo, work, items=(0,)):
    return cargo.ship((work, items), lambda: None)


def outcomes(shipment, count=1):
    crates = [crate.data for crate in shipment.crates]
    return unpack(perform(Task(range(count), edition()), crates, lambda: False).outcomes, {})


@pytest.mark.parametrize("seed", range(20))
def test_views_keep_their_values_and_strides_both_ways(seed):
    rng = np.random.default_rng(seed)
    dtype = rng.choice(["f8", "f4", "i4", "?", "c16", "U3"])
    whole = rng.integers(0, 3, rng.integers(1, 25, 3)).astype(dtype)
    cuts = tuple(slice(rng.integers(n), None, rng.choice([-2, -1, 1, 3])) for n in whole.shape)
    view = whole[cuts].transpose(rng.permutation(3))
    arrays = [whole, view, view[0], np.broadcast_to(view, (2, *view.shape)), whole[0, 0, 0, ...]]
    back = outcomes(ship(Cargo(), lambda k: arrays[k], range(5)), 5)
    for k, array in enumerate(arrays):
        assert_array_equal(back[k], array)
        assert (back[k].dtype, back[k].strides) == (array.dtype, array.strides)
        assert back[k].flags.writeable


def test_nested_functions_keep_what_they_captured():
    def factorial(n, *, last=1):
        return n * factorial(n - 1) if n else last

    assert unpack(pack(lambda n=4: factorial(n) + np.sqrt(4)), {})() == 26


def test_an_array_travels_again_only_if_it_changed():
    cargo, kept, changing = Cargo(), np.arange(1000.0), np.zeros(1000)
    first = ship(cargo, lambda _: kept[5] + kept[::2].sum() * 0)
    assert [len(crate.data) for crate in first.crates[1:]] == [8000]
    for value in 1, 2:
        changing[0] = value
        again = ship(cargo, lambda _: kept[5] + changing[0])
        assert outcomes(again) == {0: 5 + value}
        assert first.crates[1] in again.crates and len(again.crates) == 3
        assert cargo.prune() == set(again.crates[1:])
    changing = None
    assert cargo.prune() == {first.crates[1]}


@pytest.mark.parametrize("size", [3, 3000])
def test_work_cannot_write_where_the_client_would_never_see_it(size):
    result = np.zeros(size)
    with pytest.raises(ValueError, match="read-only"):
        outcomes(ship(Cargo(), lambda _: result.fill(1.0)))


def test_the_callers_own_objects_stay_behind(tmp_path):
    with (tmp_path / "log").open("w") as log:
        options = Options(seed=7, log=log.write, progress=log.write, strata=(k for k in "ab"))
        job, journal = Job(log.write), Journal(log.write)
        shipment = ship(Cargo(), lambda _: (options.seed, job.report(0.5), journal.notes))
    assert outcomes(shipment) == {0: (7, None, [])}
