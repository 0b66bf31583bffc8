"""Compiled loops of the rotation test."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.compilation import compiled, raise_to


@compiled
def rotated_terms(cosines: Array, scales: Array, exponent: np.float32, floor: np.float32) -> None:
    """Turn genes × draws cosines r into scale·r²·(1 − r²)^exponent, in place and in single precision."""
    factors = np.empty(cosines.shape[1], np.float32)
    for gene in range(len(cosines)):
        row, scale = cosines[gene], scales[gene]
        for draw in range(len(row)):
            square = row[draw] * row[draw]
            row[draw], factors[draw] = scale * square, max(np.float32(1) - square, floor)
        raise_to(factors, exponent)
        for draw in range(len(row)):
            row[draw] *= factors[draw]


@compiled
def add_null_sums(terms: Array, members: Array, starts: Array, observed: Array, null_sums: Array) -> None:
    """Add to `null_sums` each set's exceedances of `observed`, and its draws' sum and sum of squares."""
    sums = np.empty(terms.shape[1], terms.dtype)
    for k in range(len(observed)):
        sums[:] = 0
        genes = members[starts[k] : starts[k + 1]]
        # Four genes a pass keep several reads from memory in flight.
        whole = len(genes) - len(genes) % 4
        for i in range(0, whole, 4):
            a, b, c, d = terms[genes[i]], terms[genes[i + 1]], terms[genes[i + 2]], terms[genes[i + 3]]
            for draw in range(len(sums)):
                sums[draw] += (a[draw] + b[draw]) + (c[draw] + d[draw])
        for gene in genes[whole:]:
            a = terms[gene]
            for draw in range(len(sums)):
                sums[draw] += a[draw]
        exceedances = total = squares = 0.0
        for draw in range(len(sums)):
            value = np.float64(sums[draw])
            exceedances += value >= observed[k]
            total += value
            squares += value * value
        null_sums[0, k] += exceedances
        null_sums[1, k] += total
        null_sums[2, k] += squares
