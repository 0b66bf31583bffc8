"""Correlations between samples, and the duplicate and outlying samples that they reveal."""

import numpy as np
from anndata import AnnData
from scipy.cluster.hierarchy import dendrogram, leaves_list, linkage

from shrinkomics._utils.arrays import Array, gene_blocks
from shrinkomics.analysis.design.classes import class_codes
from shrinkomics.records.data import CorrelationMap

# Distances are 1 − r, which grows with the square of the noise. Real replicates were never this close,
_COPY = 0.08  # as a share of the usual distance,
_OUTLIER = 3  # and rarely this many times as far.
_ROUNDING = 1e-6
_HARMLESS = 0.01  # A sample this near to another is no outlier, however tight the rest are.
_POSSIBLE_COPY = 0.5  # Poisson noise hides a copy of counts, so pairs this close have their reads compared.
_SUB_POISSON = 0.7  # Independent libraries of one RNA give about 1, and those that share reads less.
_ENOUGH_GENES, _ENOUGH_READS = 100, 20  # For a stable mean, and for a log count's variance to be 1/count.
_SAMPLES_PER_SKIPPED = 50  # In a large study, a few bad samples could be each other's nearest neighbours.
_MOST_CELLS = 120


def correlation_matrix(x: Array) -> Array:
    products, means = np.zeros((len(x), len(x))), x.mean(axis=1, keepdims=True)
    for block in gene_blocks(len(x), x.shape[1], cells=1_000_000):
        centred = x[:, block] - means
        products += centred @ centred.T
    products += 1e-100 * np.eye(len(x))  # A constant sample then correlates with itself alone.
    lengths = np.sqrt(np.diag(products))
    return np.clip(products / lengths / lengths[:, None], -1, 1)


def originals_of(data: AnnData, correlations: Array) -> Array:
    """Each sample's original: itself or, among duplicates, the first in the class that they fit best."""
    distances = 1 - correlations
    close = distances < _ROUNDING
    nearest, second = np.partition(np.where(close, 2, distances), 1, axis=1)[:, :2].T
    # The upper quartile, since copies are among the nearest neighbours.
    usual = np.quantile(nearest, 0.75)
    # Cultures are far tighter than tissues, so a copy must also stand out from its own neighbours.
    beyond = np.minimum(second, usual)
    close |= distances < _COPY * np.minimum.outer(beyond, beyond)
    if data.uns["assay"] == "counts":
        for pair in enumerate(np.where(close, 2, distances).argmin(axis=1)):
            if distances[pair] < _POSSIBLE_COPY * usual and _share_reads(data, list(pair)):
                close[pair] = close[pair[::-1]] = True
    codes = class_codes(data)
    fitting = codes[np.where(close, within_class_correlations(correlations, codes), -np.inf).argmax(axis=1)]
    return (close & (codes == fitting[:, None])).argmax(axis=1)


def _share_reads(data: AnnData, pair: list[int]) -> bool:
    """Whether two libraries differ clearly less than Poisson noise would make independent ones differ."""
    logs = data.X[pair] * np.log(2)
    reads = np.exp(logs) * data.obsm["depth"]["library_size"].to_numpy()[pair, None] / 1e6
    enough = reads.min(axis=0) >= _ENOUGH_READS
    squares = np.square(logs[0] - logs[1]) / (1 / reads).sum(axis=0)
    return enough.sum() >= _ENOUGH_GENES and squares[enough].mean() < _SUB_POISSON


def outliers_of(correlations: Array, deviations: Array, codes: Array) -> Array:
    """Marks samples whose nearest neighbour, of any class, is much further away than replicates are.

    A correlation is blind to a sample on another scale, so their standard `deviations` must agree too.
    """
    ratios = (deviations[:, None] + 1e-12) / (deviations + 1e-12)
    distances = 1 - correlations * 2 / (ratios + 1 / ratios)
    np.fill_diagonal(distances, np.inf)
    spreads = np.full(codes.max() + 1, np.nan)
    for code in np.flatnonzero(np.bincount(codes) > 1):
        within = distances[np.ix_(codes == code, codes == code)]
        # Below the median, so that among three samples it is the distance of the two good ones.
        spreads[code] = np.quantile(within[np.triu_indices(len(within), 1)], 0.4, method="lower")
    if np.isnan(spreads).all():
        return np.zeros(len(codes), dtype=bool)
    # The spread of two samples is the outlier's own distance.
    usual = np.fmax(np.where(np.bincount(codes) > 2, spreads, 0), np.nanmedian(spreads))
    rank = len(codes) // _SAMPLES_PER_SKIPPED
    return np.partition(distances, rank, axis=1)[:, rank] > np.maximum(_OUTLIER * usual[codes], _HARMLESS)


def within_class_correlations(correlations: Array, codes: Array) -> Array:
    """Each sample's median correlation with the others of its class."""
    same_class = (codes[:, None] == codes) & ~np.eye(len(codes), dtype=bool)
    return np.array([np.median(row[others]) for row, others in zip(correlations, same_class, strict=True)])


def correlation_map(correlations: Array) -> CorrelationMap:
    """Clustered by average linkage. In a large study a cell is the mean of neighbouring samples."""
    size = len(correlations)
    tree = linkage(1 - correlations[np.triu_indices(size, 1)], "average")
    order, starts = leaves_list(tree), np.unique(np.arange(_MOST_CELLS) * size // _MOST_CELLS)
    sums = np.add.reduceat(np.add.reduceat(correlations[np.ix_(order, order)], starts), starts, axis=1)
    widths, branches = np.diff(starts, append=size), []
    if size <= _MOST_CELLS:
        drawn = dendrogram(tree, no_plot=True)
        # SciPy puts the leaves at 5, 15, 25 and so on.
        branches = np.dstack([np.array(drawn["icoord"]) / 10, drawn["dcoord"]]).round(6).tolist()
    return CorrelationMap(
        order=order.tolist(), cells=(sums / np.outer(widths, widths)).round(5).tolist(), branches=branches
    )
