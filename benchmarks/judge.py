"""The quality of a run, by ArviZ, so that the package is not its own judge."""

import warnings

import numpy as np
import xarray

from .targets import Array, Target

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # an announcement of its next version
    import arviz


def labelled(draws: Array) -> xarray.Dataset:
    return xarray.Dataset({"x": (("chain", "draw", "coordinate"), draws)})


def diagnose(draws: Array) -> tuple[Array, Array, Array]:
    """R-hat, bulk ESS and tail ESS, for each coordinate."""
    data = labelled(draws)
    return (
        arviz.rhat(data)["x"].values,
        arviz.ess(data, method="bulk")["x"].values,
        arviz.ess(data, method="tail", prob=(0.05, 0.95))["x"].values,
    )


def least_bulk_ess(draws: Array) -> float:
    """The measure by which chains are compared, without the rest of `judge`."""
    data = labelled(draws.reshape(*draws.shape[:2], -1))
    return float(arviz.ess(data, method="bulk")["x"].min())


def standard_errors_off(values: Array, exact: Array) -> float:
    """How far the worst coordinate's average is from its exact value."""
    error = arviz.mcse(labelled(values), method="mean")["x"].values
    return np.max(abs(values.mean(axis=(0, 1)) - exact) / error)


def judge(draws: Array, target: Target) -> dict[str, float]:
    """Each figure is that of the worst coordinate."""
    draws = draws.reshape(*draws.shape[:2], target.dimension)
    rhat, bulk, tail = diagnose(draws)
    mean, covariance = target.moments()
    # On a symmetric target a wrong sampler often has the right mean, so check the variance too.
    errors = [
        standard_errors_off(draws, mean),
        standard_errors_off((draws - mean) ** 2, np.diag(covariance)),
    ]
    worst = {"rhat": rhat.max(), "ess": bulk.min(), "tail_ess": tail.min(), "z": np.max(errors)}
    return {name: float(value) for name, value in worst.items()}
