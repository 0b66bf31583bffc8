"""Flag new samples that are unlike the training set, and estimate a new cohort's batch effect."""

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from shrinkomics._utils.arrays import Array, indicator, top_genes
from shrinkomics._utils.threads import map_units

MIN_COHORT = 5
# A limit is this multiple of this quantile of the left-out training samples' values.
_LIMIT_FACTOR = 1.2
_LIMIT_QUANTILE = 0.95
# One failed array among few must not stretch the limit over other laboratories' samples.
_MAX_MEDIANS = 3
# Smaller shifts of level (in standard deviations over genes) and of log spread explain nothing.
_NEGLIGIBLE = 0.1
_MARKERS_PER_CLASS = 100


def require_cohort(n_samples: int) -> None:
    if n_samples < MIN_COHORT:
        raise ValueError(
            f"Centring needs a cohort of at least {MIN_COHORT} samples, and there are {n_samples}. "
            "Give all the samples that were processed together, or predict without centring."
        )


class Departure(NamedTuple):
    """How one sample differs from the nearest class mean."""

    distance: float  # The root mean square of its genes' standardised differences.
    level: float  # The difference of the means over genes.
    log_spread: float  # The log ratio of the standard deviations over genes.
    pattern: float  # The distance that is left once level and spread are matched.


@dataclass(frozen=True)
class TrainingProfile:
    """The training set's class means and variances, and the limits past which a new sample is flagged.

    A sample's distance is the root mean square of (x − mean)/√variance, to the nearest class. Each limit
    comes from the training samples, with one subject left out at a time. The names of the fields are part
    of the model's file format.

    Parameters
    ----------
    means : ndarray of shape (n_classes, n_kept)
        The class means of the normalised values.
    variances : ndarray of shape (n_kept,)
        Each gene's variance within classes, plus the median one.
    markers : ndarray of shape (n_markers,)
        The positions, among the genes kept, of those that best separate the classes.
    distance_limit : float
        A sample further than this is unlike the training samples.
    level_limit : float
        The largest usual difference of the mean over genes.
    log_spread_limit : float
        The largest usual log ratio of the standard deviation over genes.

    Examples
    --------
    >>> means = np.array([[5.0, 7.0, 9.0], [6.0, 7.0, 8.0]])
    >>> profile = TrainingProfile(means, np.ones(3), np.array([0, 2]), 1.0, 0.5, 0.1)
    >>> profile.differences(np.array([5.0, 7.5, 9.0])), profile.differences(np.array([7.0, 9.0, 11.0]))
    ([], ['level'])
    """

    means: Array
    variances: Array
    markers: Array
    distance_limit: float
    level_limit: float
    log_spread_limit: float

    def differences(self, sample: Array) -> list[str]:
        """Tell in what a sample is unlike the training samples.

        Parameters
        ----------
        sample : ndarray of shape (n_kept,)
            Normalised values; NaN marks an absent gene.

        Returns
        -------
        list of str
            Any of "level", "spread" and "pattern"; empty if it lies within `distance_limit`.
        """
        departure = _departure(sample, self.means, self.variances)
        if departure.distance <= self.distance_limit:
            return []
        found = []
        if abs(departure.level) > self.level_limit:
            found.append("level")
        if abs(departure.log_spread) > self.log_spread_limit:
            found.append("spread")
        if departure.pattern > self.distance_limit or not found:
            found.append("pattern")
        return found

    def cohort_shift(self, cohort: Array) -> tuple[Array, Array]:
        """Estimate, without labels, what a cohort's laboratory added to each gene.

        The cohort's mean is taken to be a mix of the class means plus a shift that is unrelated to the
        differences between the classes. The mix is then a regression over the `markers`.

        Parameters
        ----------
        cohort : ndarray of shape (n_samples, n_kept)
            Normalised values; NaN marks an absent gene.

        Returns
        -------
        shift : ndarray of shape (n_kept,)
            What to subtract from every sample; 0 for a gene that all lack.
        mix : ndarray of shape (n_classes,)
            The estimated share of each class.
        """
        observed = (~np.isnan(cohort)).sum(axis=0)
        cohort_mean = np.nansum(cohort, axis=0) / np.maximum(observed, 1)
        mix = self._class_mix(cohort_mean, observed > 0)
        return np.where(observed > 0, cohort_mean - mix @ self.means, 0), mix

    def _class_mix(self, cohort_mean: Array, present: Array) -> Array:
        # Each class's difference from the cohort, less a line in mean expression, which is level and spread.
        differences, average = (self.means - cohort_mean).T, self.means.mean(axis=0)
        line = np.column_stack([np.ones_like(average), average])
        coefficients, *_ = np.linalg.lstsq(line[present], differences[present])
        residuals = (differences - line @ coefficients) / np.sqrt(self.variances)[:, None]
        residuals = residuals[self.markers[present[self.markers]]]
        # Weights of 0 or more whose sum is drawn towards 1 are, once rescaled, the best that sum to 1.
        system = np.vstack([residuals, np.ones(len(self.means))])
        weights, _ = nnls(system, np.append(np.zeros(len(residuals)), 1))
        return weights / weights.sum()


def _departure(sample: Array, means: Array, variances: Array) -> Departure:
    present = ~np.isnan(sample)
    if not present.all():
        sample, means, variances = sample[present], means[:, present], variances[present]

    def distances(values: Array) -> Array:
        return np.sqrt((np.square(values - means) / variances).mean(axis=1))

    plain = distances(sample)
    nearest = means[plain.argmin()]
    # One gene, or a flat sample, has no spread to compare.
    spread = sample.std() / nearest.std() if sample.std() and nearest.std() else 1.0
    matched = nearest.mean() + (sample - sample.mean()) / spread
    return Departure(plain.min(), sample.mean() - nearest.mean(), np.log(spread), distances(matched).min())


class _Sums(NamedTuple):
    """The sufficient statistics of class means and variances, from which a subject's can be subtracted."""

    sizes: Array
    totals: Array  # Classes × genes.
    squares: Array

    @classmethod
    def of(cls, values: Array, members: Array) -> "_Sums":
        return cls(members.sum(axis=1), members @ values, np.einsum("ij,ij->j", values, values))

    def without(self, part: "_Sums") -> "_Sums":
        return _Sums(self.sizes - part.sizes, self.totals - part.totals, self.squares - part.squares)

    def means(self) -> Array:
        return self.totals / self.sizes[:, None]

    def variances(self) -> Array:
        within = self.squares - self.sizes @ np.square(self.means())
        # All that is left of a constant gene is rounding.
        within[within <= 1e-12 * self.squares] = 0
        return within / (self.sizes.sum() - len(self.sizes))


def _regularized(variances: Array) -> Array:
    """With the median added, a gene whose variance is small by chance cannot dominate a distance."""
    positive = variances[variances > 0]
    return variances + (np.median(positive) if positive.size else 1)


def _limit(sizes: Array) -> float:
    return _LIMIT_FACTOR * float(np.quantile(np.abs(sizes), _LIMIT_QUANTILE, method="higher"))


def learn_profile(
    values: Array, imputed: Array, codes: Array, subjects: Array, threads: int = 1
) -> TrainingProfile:
    """From normalised samples × genes, in which `imputed` marks the values that were filled in."""
    members = indicator(codes)
    all_samples = _Sums.of(values, members)

    def departures(subject: int) -> list[Departure]:
        rows = subjects == subject
        others = all_samples.without(_Sums.of(values[rows], members[:, rows]))
        means, variances = others.means(), _regularized(others.variances())
        samples = np.where(imputed[rows], np.nan, values[rows])
        return [_departure(sample, means, variances) for sample in samples if not np.isnan(sample).all()]

    left_out = list(chain(*map_units(departures, np.unique(subjects), threads)))
    distances, levels, log_spreads, _ = np.transpose(left_out)

    means, variances = all_samples.means(), all_samples.variances()
    between = np.average(np.square(means - values.mean(axis=0)), axis=0, weights=all_samples.sizes)
    separation = np.divide(between, variances, out=np.zeros_like(between), where=variances > 0)
    return TrainingProfile(
        means=means,
        variances=_regularized(variances),
        markers=top_genes(separation, _MARKERS_PER_CLASS * (len(means) - 1)),
        distance_limit=min(_limit(distances), _MAX_MEDIANS * float(np.median(distances))),
        level_limit=max(_limit(levels), _NEGLIGIBLE * float(means.std())),
        log_spread_limit=max(_limit(log_spreads), _NEGLIGIBLE),
    )
