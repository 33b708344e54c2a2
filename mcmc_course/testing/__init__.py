"""Statistical tests that tell a wrong sampler from a right one. Reach them as ``mc.testing``.

Each ``assert_`` function takes `false_alarm`, the chance that it fails a correct sampler. If the
sampler fails, it raises AssertionError, saying what is off and by how much. So it does for output
that cannot be judged, such as NaN or the wrong shape. Otherwise it returns the p-value. A mistake
in setting up the test itself is a ValueError or a TypeError.
"""

from .calibration import Ranks, assert_calibrated, calibration_ranks
from .goodness_of_fit import assert_follows
from .invariance import assert_invariant, assert_joint
from .means import assert_covers, assert_mean, assert_near

__all__ = [
    "Ranks",
    "assert_calibrated",
    "assert_covers",
    "assert_follows",
    "assert_invariant",
    "assert_joint",
    "assert_mean",
    "assert_near",
    "calibration_ranks",
]
