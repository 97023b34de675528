"""Is a rate of false alarms compatible with the level? For tests marked `error_rates`.

A test simulates many maps without a pattern, and hands over the p-value of each:

    assert_holds_level(core.papf(cells, noise(seed), seed=seed).p_value for seed in range(MAPS))

The bound comes from the binomial distribution, so no test chooses a tolerance of its own.
"""

import math

import numpy as np

# With 400 maps at a level of 5%, up to 35 alarms pass. A test whose true rate is 10% then fails
# three times in four, and one whose rate is 15% all but always.
MAPS = 400
# Enough where the null is exact by construction, such as a plain shuffle. Up to 24 alarms pass.
FEWER_MAPS = 250
# 200 maps at a level of 5%. With fewer, a rate of three times the level would often pass.
FEWEST_EXPECTED_ALARMS = 10
# The chance that a correct method fails, which it runs anew whenever its random draws change.
BAD_LUCK = 0.001


def most_false_alarms(maps, alpha=0.05):
    """The smallest count that a method with a rate of exactly `alpha` exceeds only by bad luck."""
    counts = np.arange(maps + 1)
    log_ways = np.array([math.log(math.comb(maps, count)) for count in range(maps + 1)])
    chances = np.exp(log_ways + counts * math.log(alpha) + (maps - counts) * math.log1p(-alpha))
    return int(np.searchsorted(np.cumsum(chances), 1 - BAD_LUCK))


def assert_rare(alarms, alpha=0.05, most_refused=0):
    """Fail if more maps raised an alarm than a rate of `alpha` explains.

    `alarms` has True or False for each map, or None where the method refused to test it. A refusal
    is no success: it is left out of the rate, and at most `most_refused` maps may be refused.
    """
    alarms = list(alarms)
    tested = [alarm for alarm in alarms if alarm is not None]
    if not all(isinstance(alarm, (bool, np.bool_)) for alarm in tested):
        raise TypeError("Give True, False or None for each map.")
    # Not an assertion, so that a test that is expected to fail cannot do so for this reason.
    if len(alarms) * alpha < FEWEST_EXPECTED_ALARMS:
        raise ValueError(f"Simulate at least {math.ceil(FEWEST_EXPECTED_ALARMS / alpha)} maps.")
    refused = len(alarms) - len(tested)
    assert refused <= most_refused, f"{refused} of {len(alarms)} maps were refused."
    if len(tested) * alpha < FEWEST_EXPECTED_ALARMS:
        raise ValueError(f"Only {len(tested)} maps were tested. Simulate more.")
    most = most_false_alarms(len(tested), alpha)
    assert sum(tested) <= most, (
        f"{sum(tested)} false alarms on {len(tested)} maps. A level of {alpha} allows {most}."
    )


def assert_holds_level(p_values, alpha=0.05, most_refused=0):
    """`assert_rare` for a p-value from each map. None and NaN are refusals."""
    alarms = [None if p is None or np.isnan(p) else p <= alpha for p in p_values]
    assert_rare(alarms, alpha, most_refused)
