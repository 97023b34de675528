"""What is sent to another process arrives as it was, without the caller's own objects."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from areal_patterns.core.errors import Cancelled
from areal_patterns.core.job import Job
from areal_patterns.core.workers.packing import pack, unpack
from areal_patterns.core.workers.task import Task, code_fingerprint, perform


def outcomes(work, count=1):
    task = Task(range(count), code_fingerprint())
    return pickle.loads(perform(task, pack((work, range(count))), lambda: True).outcomes)


@pytest.mark.parametrize("seed", range(20))
def test_arrays_and_views_keep_their_values_both_ways(seed):
    rng = np.random.default_rng(seed)
    dtype = rng.choice(["f8", "f4", "i4", "?", "c16", "U3"])
    whole = rng.integers(0, 3, rng.integers(1, 25, 3)).astype(dtype)
    cuts = tuple(slice(rng.integers(n), None, rng.choice([-2, -1, 1, 3])) for n in whole.shape)
    view = whole[cuts].transpose(rng.permutation(3))
    arrays = [whole, view, view[0], np.broadcast_to(view, (2, *view.shape)), whole[0, 0, 0, ...]]
    arrays += [whole.T, whole[:0]]
    assert all(array.flags.aligned for array in unpack(pack(arrays)))
    for back, array in zip(outcomes(lambda k: arrays[k], 7), arrays):
        assert_array_equal(back, array)
        assert (back.dtype, back.shape) == (array.dtype, array.shape)
        assert back.flags.writeable


def test_nested_functions_keep_what_they_captured():
    def factorial(n, *, last=1):
        return n * factorial(n - 1) if n else last

    assert unpack(pack(lambda n=4: factorial(n) + np.sqrt(4)))() == 26


@pytest.mark.parametrize("size", [3, 3000])
def test_work_cannot_write_where_the_caller_would_never_see_it(size):
    result = np.zeros(size)
    with pytest.raises(ValueError, match="read-only"):
        outcomes(lambda _: result.fill(1.0))


def test_a_job_leaves_its_callback_and_its_executor_behind(tmp_path):
    with (tmp_path / "log").open("w") as log, ThreadPoolExecutor(1) as executor:
        job = Job(log.write, executor=executor)
        assert outcomes(lambda _: (job.report(0.5), job.progress, job.executor)) == [(None,) * 3]


@pytest.mark.parametrize("answer", [True, np.True_, np.float64(0.5) > 0])
def test_a_callback_cancels_with_either_true(answer):
    with pytest.raises(Cancelled):
        Job(lambda _: answer).report(0.5)


@pytest.mark.parametrize("answer", [None, False, np.False_, 1, 12, np.int64(1), "x", np.ones(2)])
def test_no_other_answer_of_a_callback_cancels(answer):
    assert list(Job(lambda _: answer).each("ab")) == ["a", "b"]
