"""The covariance and the mean that make the values most likely.

The likelihood is Vecchia's approximation: with the sites ordered from coarse to fine, each value is predicted
from its nearest predecessors. A fixed sample of these predictions stands for all, so the cost does not grow
with the data. The mean is integrated out. Weak priors settle what a handful of points leaves open.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.collocation.covariance import Covariance
from geoid_engine.collocation.nets import Nets
from geoid_engine.collocation.scoring import Prior, likeliest
from geoid_engine.collocation.systems import LEAST_NOISE, solve
from geoid_engine.threads import in_threads

_PREDECESSORS = 20
_COARSEST, _SAMPLE = 300, 2000
# The search is in the logarithms of these: the usual value, the least, the greatest, and the prior's width.
_PARAMETERS = np.array(
    [
        (1.0, 1e-6, 1e3, 2.0),  # the signal's variance, over that of the values
        (0.15, 1e-6, 3.0, 1.5),  # the correlation length, over the extent of the sites
        (1.2, 0.5, 2.5, 0.5),  # the smoothness
        (0.03, LEAST_NOISE, 10.0, 3.0),  # the noise's variance, over that of the values
    ]
)
_EVIDENCE = 5.0  # of log-likelihood, before stated noise is overruled: by chance once in a thousand fits
_DOUBT = 1.35  # the same for noise that is only expected: once in twenty


@dataclass(frozen=True)
class Model:
    covariance: Covariance
    noise: FloatArray  # the variance at each site; infinite for one that is not used
    mean: float
    mean_variance: float


def fit(nets: Nets, values: FloatArray, stated: FloatArray, expected: float = np.inf) -> Model:
    """`stated` is each site's noise variance: NaN to estimate it, infinite to leave the site out.

    Where the values plainly scatter more than is stated, the excess is estimated and added. Likewise an
    estimate passes the `expected` variance only on evidence: without close pairs, short waves look like
    noise.
    """
    likelihood = _Likelihood(nets, values, stated)
    unstated = np.isnan(stated)
    model, least = likelihood.best(stated != np.inf)
    if np.isfinite(stated).any():
        as_stated, cost = likelihood.best(unstated)
        model = as_stated if cost < least + _EVIDENCE else model
    if (model.noise[unstated] > expected).any():
        assumed = _Likelihood(nets, values, np.where(unstated, expected, stated))
        as_expected, cost = assumed.best(np.zeros_like(unstated))
        model = as_expected if cost < least + _DOUBT else model
    return model


class _Likelihood:
    def __init__(self, nets: Nets, values: FloatArray, stated: FloatArray) -> None:
        generator = np.random.default_rng(0)
        order = nets.coarse_to_fine(generator)
        order = order[stated[order] != np.inf]
        ranks = np.arange(len(order))
        if len(order) > _SAMPLE:
            finer = generator.choice(ranks[_COARSEST:], _SAMPLE - _COARSEST, replace=False)
            ranks = np.concatenate([ranks[:_COARSEST], np.sort(finer)])
        earlier = _predecessors(nets.sites[order], ranks)
        # Only the sites that the sample touches are carried through the search.
        touched = np.union1d(ranks, earlier[earlier >= 0])
        self.targets = np.searchsorted(touched, ranks)
        self.neighbours = np.where(earlier < 0, -1, np.searchsorted(touched, earlier))
        self.used, self.stated = order[touched], np.where(np.isnan(stated), 0.0, stated)
        self.sites, self.centre = nets.sites[self.used], float(np.median(values[self.used]))
        self.values = values[self.used] - self.centre
        # Equal values have no scale but their stated noise, or else their rounding.
        self.spread = float(self.values.std()) or math.sqrt(self.stated[self.used].mean())
        self.spread = self.spread or 1e-15 * (abs(self.centre) or 1.0)
        self.extent = float(np.linalg.norm(np.ptp(self.sites, axis=0)))

    def best(self, estimated: BoolArray) -> tuple[Model, float]:
        """The likeliest model with one more noise at the sites marked, and its negative log-likelihood."""
        share = estimated[self.used].astype(float)
        count = 4 if share.any() else 3

        def misfit(x: FloatArray) -> tuple[FloatArray, FloatArray, float]:
            errors, variance, _, mean_variance = self._evaluate(x, share)
            unit = self.spread**2
            return errors / self.spread, np.log(variance / unit), -math.log(mean_variance / unit)

        centre, low, high = np.log(_PARAMETERS[:count, :3]).T
        starts = [centre + np.log([1, shorter, 1, 1][:count]) for shorter in (1, 0.1, 0.01)]
        x, least = likeliest(misfit, Prior(centre, _PARAMETERS[:count, 3], low, high), starts)
        mean, mean_variance = self._evaluate(x, share)[2:]
        noise = self.stated + self._excess(x) * estimated
        covariance = self._covariance(x, math.sqrt(noise[noise < np.inf].mean()))
        return Model(covariance, noise, self.centre + mean, mean_variance), least

    def _covariance(self, x: FloatArray, noise: float) -> Covariance:
        return Covariance(
            self.spread**2 * math.exp(x[0]), self.extent * math.exp(x[1]), math.exp(x[2]), noise
        )

    def _excess(self, x: FloatArray) -> float:
        return self.spread**2 * math.exp(x[3]) if len(x) > 3 else 0.0

    def _evaluate(self, x: FloatArray, share: FloatArray) -> tuple[FloatArray, FloatArray, float, float]:
        """The sample's errors of prediction and their variances; the mean and its variance."""
        covariance, noise = self._covariance(x, 0.0), self.stated[self.used] + self._excess(x) * share
        table, length, result = (
            covariance.table,
            covariance.correlation_length,
            np.empty((len(self.targets), 3)),
        )

        def work(part: slice) -> None:
            targets, chosen = self.sites[self.targets[part]], self.neighbours[part]
            solve(table, length, self.sites, self.values, noise, targets, chosen, 0.0 * chosen, result[part])

        in_threads(work, len(result), 500)
        misfit, to_mean = self.values[self.targets] - result[:, 0], result[:, 1]
        variance = result[:, 2] + noise[self.targets]
        mean_variance = 1 / np.sum(to_mean**2 / variance)
        mean = np.sum(to_mean * misfit / variance) * mean_variance
        return misfit - mean * to_mean, variance, float(mean), float(mean_variance)


def _predecessors(sites: FloatArray, ranks: IntArray) -> IntArray:
    """For the site of each rank, the nearest sites of lower rank, and then −1."""
    earlier = np.full((len(ranks), _PREDECESSORS), -1)
    low, high = 0, 3 * _PREDECESSORS
    while low < len(sites):
        rows = np.flatnonzero((ranks >= low) & (ranks < high))
        # At least half of the first `high` sites come before any of these.
        found = np.asarray(
            KDTree(sites[:high], balanced_tree=False).query(sites[ranks[rows]], 3 * _PREDECESSORS)[1]
        )
        first = np.argsort(found >= ranks[rows, None], axis=1, kind="stable")[:, :_PREDECESSORS]
        found = np.take_along_axis(found, first, axis=1)
        earlier[rows] = np.where(found < ranks[rows, None], found, -1)
        low, high = high, 2 * high
    return earlier
