"""The effective sample size (ESS), the autocorrelation and the Monte Carlo standard error.

They follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Past the public functions,
arrays are laid out (quantity, chain, draw), and there is one result for each quantity.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._types import Array

from .chains import as_chains, per_quantity, split, unit, variances
from .rhat import normal_scores


def geyer_ess(x: Array) -> Array:
    """The ESS of the mean, by Geyer's (1992) estimate of the autocorrelation time τ."""
    quantities, chains, n = x.shape
    within, total = variances(x)
    covariance = _autocovariance(x - x.mean(axis=2, keepdims=True))
    rho = 1 - (within[:, None] - covariance) / total[:, None]
    rho[:, 0] = 1
    # 1. Add the autocorrelations in pairs. For a reversible chain these sums are positive and
    #    falling, so stop before the first that is not positive: there noise takes over.
    pair_count = max((n - 1) // 2, 1)
    even, odd = rho[:, 0 : 2 * pair_count : 2], rho[:, 1 : 2 * pair_count : 2]
    pairs = even + odd
    trusted = np.logical_and.accumulate(pairs > 0, axis=1)
    trusted[:, -1] = False
    # 2. Replace each pair by the smallest so far.
    falling = np.minimum.accumulate(pairs, axis=1)
    # 3. τ is twice their sum, less 1, and the ESS is the number of draws over τ.
    tau = 2 * (falling * trusted).sum(axis=1) - 1
    # One more even lag steadies the estimate for chains that alternate.
    end = np.arange(quantities), trusted.sum(axis=1)
    tau += np.where((even[end] > 0) | (pairs[end] >= 0), even[end], 0)
    size = chains * n
    return np.where(total > 0, size / np.maximum(tau, 1 / np.log10(size)), size)


def ess(draws: ArrayLike, *, kind: str = "bulk") -> Any:
    """The effective sample size: how many independent draws these are worth.

    Parameters
    ----------
    draws : array_like
        As in `rhat`, which also says when the result is NaN.
    kind : {"bulk", "tail", "mean"}
        For the centre of the distribution (by ranks), its 5% and 95% quantiles, or its mean.

    Examples
    --------
    >>> draws = np.random.default_rng(1).normal(size=(4, 1000))
    >>> round(mc.ess(draws.repeat(10, axis=1)), -3)  # repeats add nothing
    4000.0
    """
    if kind not in ESS_KINDS:
        raise ValueError(f"kind must be 'bulk', 'tail' or 'mean', not {kind!r}.")
    return per_quantity(ESS_KINDS[kind], as_chains(draws))


def mcse(draws: ArrayLike) -> Any:
    """The Monte Carlo standard error of the mean: the standard deviation over √ESS.

    `draws` is as in `rhat`, which also says when the result is NaN.

    Examples
    --------
    >>> round(mc.mcse(np.random.default_rng(1).normal(size=(4, 2500))), 2)
    0.01
    """
    return per_quantity(mean_error, as_chains(draws))


def autocorrelation(draws: ArrayLike, max_lag: int) -> Array:
    """The autocorrelation at lags 0 to `max_lag`, pooled over chains.

    It is taken about the mean of all chains, so chains that disagree show as correlation that
    does not die away.

    Returns
    -------
    ndarray
        Of shape ``(max_lag + 1, ...)``.

    Examples
    --------
    >>> mc.autocorrelation([1, -1] * 500, 2).round(2)
    array([ 1., -1.,  1.])
    """
    chains, max_lag = as_chains(draws), _checks.count("max_lag", max_lag, minimum=0)
    if max_lag >= chains.shape[1]:
        raise ValueError(f"max_lag={max_lag} must be below the {chains.shape[1]} draws of a chain.")
    chains = np.where(np.isfinite(chains), chains, np.nan)
    chains /= unit(chains, axis=(0, 1))
    centred = np.moveaxis(chains - chains.mean(axis=(0, 1)), (0, 1), (-2, -1))
    covariance = np.moveaxis(_autocovariance(centred)[..., : max_lag + 1], -1, 0)
    varies = np.ptp(chains, axis=(0, 1)) > 0
    return covariance / np.where(varies, covariance[0], np.nan)


def _autocovariance(centred: Array) -> Array:
    """Every lag at once by FFT, averaged over chains. Padding stops the ends from wrapping."""
    n = centred.shape[-1]
    padded = scipy.fft.next_fast_len(2 * n, real=True)
    spectrum = scipy.fft.rfft(centred, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=-2)
    return scipy.fft.irfft(power, padded)[..., :n] / n


def _tail_ess(x: Array) -> Array:
    quantiles = np.quantile(x, [0.05, 0.95], axis=(1, 2), keepdims=True)
    return np.minimum(*(geyer_ess(split(x <= quantile).astype(float)) for quantile in quantiles))


ESS_KINDS: dict[str, Callable[[Array], Array]] = {
    "bulk": lambda x: geyer_ess(normal_scores(split(x))),
    "tail": _tail_ess,
    "mean": lambda x: geyer_ess(split(x / unit(x))),
}


def mean_error(x: Array) -> Array:
    """The standard error of the mean over all chains."""
    scale = unit(x)
    return (x / scale).std(axis=(1, 2), ddof=1) / np.sqrt(ESS_KINDS["mean"](x)) * scale.ravel()
