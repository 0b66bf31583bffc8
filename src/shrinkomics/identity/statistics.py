"""Tell a matrix's columns of statistics, such as fold changes and p-values, from those of samples."""

import re
from collections import Counter

import numpy as np

from shrinkomics._utils.arrays import Array

# The results of DESeq2, edgeR and limma, and averages. The second kind of word also names samples, as in
# FC_1, and the third does so unless it stands alone, as in STAT3 or total_RNA.
_STATISTIC = re.compile(
    r"log2?.?fc|fold.?change|lfcse|basemean|aveexpr|(?<![a-z])(padj|[pq].?val(ue)?s?)(?![a-z])"
    r"|(?<![a-z\d])(fdr|l?fc|mean|avg|average|median)(?![a-z\d])(?!.*\d$)|(mean|avg)$"
    r"|^(stat|statistic|lr|logcpm|sd|stdev|se|variance|total|sum|score|rank|n\.(proteotypic\.)?sequences)$"
)
# limma's and edgeR's columns, unless the samples too are named by letters.
_LETTERED = {"t", "B", "F", "z"}
_FEWEST_FEATURES, _ENOUGH_FEATURES = 20, 2000


def _by_name(names: list[str], values: Array | None) -> set[int]:
    words = {i: found[0] for i, name in enumerate(names) if (found := _STATISTIC.search(name.casefold()))}
    if values is not None:  # Among whole numbers, FC is the frontal cortex or part of an antibody.
        words = {i: word for i, word in words.items() if word != "fc" or (values[i] % 1).any()}
    # Where no samples would be left, a word that most columns share is their unit, as in log ratios.
    uses, has_samples = Counter(words.values()), len(names) - len(words) > 1
    named = {i for i, word in words.items() if has_samples or 2 * uses[word] <= len(names)}
    letters = {i: name for i, name in enumerate(names) if len(name) == 1}
    return named | set(letters) if named and set(letters.values()) <= _LETTERED else named


def _unlike_most(values: Array) -> Array:
    """Marks rows that are fractional, negative, within [0, 1] or constant, where most are not at all."""
    lowest, highest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    fractional, negative = (np.floor(values) < values).mean(axis=1), (values < 0).mean(axis=1)
    signs = [
        (fractional > 0.5, fractional == 0),
        (negative > 0.1, negative == 0),
        ((lowest >= 0) & (highest <= 1), highest > 5),
        (lowest == highest, lowest < highest),
    ]
    return np.any([is_odd & (is_usual.mean() > 0.5) for is_odd, is_usual in signs], axis=0)


def statistics_among(names: list[str], values: Array | None) -> set[int]:
    """Their positions, by name or by `values`, which have a row for each name."""
    if values is None or values.shape[1] < _FEWEST_FEATURES:
        return _by_name(names, None)
    named = _by_name(names, values)
    if not len(others := np.array([i for i in range(len(names)) if i not in named])):
        return named
    some = values[others, :: 1 + values.shape[1] // _ENOUGH_FEATURES]
    return named | set(others[_unlike_most(some)].tolist())
