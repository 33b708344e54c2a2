"""What the tests share. A statistical assertion fails on correct code once in 10,000 seeds."""

import tracemalloc
import warnings

import numpy as np

from mcmc_course import testing

FALSE_ALARM = 1e-4


def assert_near(estimate, exact):
    testing.assert_near(estimate, exact, false_alarm=FALSE_ALARM)


def assert_mean(values, exact):
    testing.assert_mean(np.ravel(values), exact, false_alarm=FALSE_ALARM)


def assert_chain_mean(values, exact):
    testing.assert_mean(values, exact, correlated=True, false_alarm=FALSE_ALARM)


def assert_follows(draws, law):
    testing.assert_follows(np.ravel(draws), law, false_alarm=FALSE_ALARM)


def assert_counts(indices, weights):
    testing.assert_follows(np.ravel(indices), weights, false_alarm=FALSE_ALARM)


def assert_covers(estimates, exact):
    testing.assert_covers(estimates, exact, false_alarm=FALSE_ALARM)


def with_warnings(call, *args, **kwargs):
    """The result of a call, and the text of every warning that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*args, **kwargs)
    return result, [str(warning.message) for warning in caught]


def with_peak_memory(call, *args, **kwargs):
    """The result of a call, and the most bytes that it held at once."""
    tracemalloc.start()
    try:
        return call(*args, **kwargs), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def interrupted_at(call_number, function):
    """The function, with a Ctrl-C in place of one of its calls."""
    calls = iter(range(1, 10**9))

    def wrapper(*args):
        if next(calls) == call_number:
            raise KeyboardInterrupt
        return function(*args)

    return wrapper


class FixedUniform(np.random.Generator):
    """A generator whose uniforms all have one value."""

    def __init__(self, value):
        super().__init__(np.random.PCG64(0))
        self.value = value

    def random(self, size=None):
        return np.full(size, self.value)


EXTREME_UNIFORMS = [FixedUniform(0.0), FixedUniform(1 - 2.0**-53)]
