"""Rank genes of counts quickly: shortlist them by a gamma model, then apply the likelihood-ratio test."""

from typing import NamedTuple, Self

import numpy as np

from shrinkomics._utils.arrays import Array, top_genes
from shrinkomics.inference.genes.counts.count_hypothesis import one_way_models
from shrinkomics.inference.genes.counts.count_model import likelihood_ratio
from shrinkomics.inference.genes.counts.dispersion_profile import GRID, dispersion_profile
from shrinkomics.inference.genes.counts.dispersion_shrinkage import PRIOR_DF, shrunken_dispersions
from shrinkomics.inference.genes.counts.likelihood_ratio import likelihood_ratios
from shrinkomics.preprocess.counts import PRIOR_COUNT

# With fewer samples the trend of the dispersions, which the screen ignores, decides too much.
_FEWEST_SAMPLES = 25
# The dispersion trend is fitted to this many genes from each of this many bins of abundance.
_N_BINS, _GENES_PER_BIN = 10, 30


class GammaFit(NamedTuple):
    """Each gene's mean, its shape, and the likelihood ratio of a mean for each class."""

    means: Array
    shapes: Array
    ratios: Array

    def representatives(self) -> Array:
        """The positions of genes that are evenly spread over the means, and there over the shapes."""
        bins = np.array_split(np.argsort(self.means), _N_BINS)
        steps = (np.arange(_GENES_PER_BIN) + 0.5) / _GENES_PER_BIN
        return np.concatenate(
            [genes[np.argsort(self.shapes[genes])[(steps * len(genes)).astype(int)]] for genes in bins]
        )


class LogCountSums(NamedTuple):
    """Sums over training samples of z, a count at the mean library size plus the prior count of log-CPM.

    `totals` (of z) and `logs` are classes × genes. Logs are taken from `origin`, the first sample's.
    """

    sizes: Array
    totals: Array
    logs: Array
    squared_logs: Array
    origin: Array

    @classmethod
    def of(cls, counts: Array, rows: Array, codes: Array, library_sizes: Array) -> Self:
        from shrinkomics.inference.genes.linear.sums_of_squares_kernel import log_count_sums

        sizes, scales = np.bincount(codes), library_sizes.mean() / library_sizes
        return cls(sizes, *log_count_sums(counts, rows, codes, len(sizes), scales, PRIOR_COUNT))

    def separation(self) -> Array:
        """BSS/WSS of log-CPM."""
        from shrinkomics.inference.genes.linear.sums_of_squares_kernel import separation_from_sums

        return separation_from_sums(self.logs, self.squared_logs, self.sizes)

    def gamma_fit(self, genes: Array) -> GammaFit:
        """Fit a gamma distribution to z, which approximates large negative binomial counts."""
        n, totals = self.sizes.sum(), self.totals[:, genes]
        means = totals.sum(axis=0) / n
        at_class_means = self.sizes @ np.log(totals / self.sizes[:, None])
        within = at_class_means - self.logs[:, genes].sum(axis=0) - n * self.origin[genes]
        df = n - len(self.sizes)
        log_excess = np.maximum((within + PRIOR_DF / df * within.mean()) / (df + PRIOR_DF), 1e-12)
        # The shape of a gamma from ln(mean) − mean(ln), to within 1.5% (Minka 2002).
        shapes = (3 - log_excess + np.sqrt((log_excess - 3) ** 2 + 24 * log_excess)) / (12 * log_excess)
        return GammaFit(means, shapes, 2 * shapes * (n * np.log(means) - at_class_means))


def _shortlist_length(n_top: int) -> int:
    """The genes wanted, plus 40% and 100 more, since the gamma model ranks them only approximately."""
    return 100 + n_top * 7 // 5


def is_worth_screening(n_samples: int, n_genes: int, n_top: int) -> bool:
    n_fitted = _shortlist_length(n_top) + _N_BINS * _GENES_PER_BIN
    return n_samples >= _FEWEST_SAMPLES and n_genes >= 3 * n_fitted


def exact_ranking(counts: Array, rows: Array, codes: Array, sizes: Array, genes: Array, n_top: int) -> Array:
    """The `n_top` of `genes` with the largest likelihood ratios in `rows`, whose libraries are `sizes`."""
    ratios = likelihood_ratios(counts, *one_way_models(sizes, codes), genes, rows=rows)
    return genes[top_genes(ratios, n_top)]


def screened_ranking(
    counts: Array, rows: Array, codes: Array, sizes: Array, genes: Array, n_top: int, sums: LogCountSums
) -> Array:
    """As `exact_ranking`, within the shortlist; a subset of all genes gives the dispersion trend."""
    rough = sums.gamma_fit(genes)
    shortlist = np.sort(genes[top_genes(rough.ratios, _shortlist_length(n_top))])
    full, null = one_way_models(sizes, codes)
    shortlisted = counts[np.ix_(rows, shortlist)]
    trend = dispersion_profile(counts[np.ix_(rows, genes[rough.representatives()])], full)
    dispersions = shrunken_dispersions(dispersion_profile(shortlisted, full), GRID, full.df, trend)
    return shortlist[top_genes(likelihood_ratio(shortlisted, full, null, dispersions), n_top)]
