"""Compiled loops of the rotation test."""

import numpy as np

from shrinkomics._utils.arrays import Array
from shrinkomics._utils.compilation import compiled, power32


@compiled
def rotated_terms(cosines: Array, scales: Array, exponent: np.float32, floor: np.float32) -> None:
    """Turn genes × draws cosines r into scale·r²·(1 − r²)^exponent, in place and in single precision."""
    for gene in range(len(cosines)):
        row, scale = cosines[gene], scales[gene]
        for draw in range(len(row)):
            square = row[draw] * row[draw]
            row[draw] = scale * square * power32(max(np.float32(1) - square, floor), exponent)


@compiled
def tally_sets(terms: Array, members: Array, starts: Array, bars: Array, tally: Array) -> None:
    """Tally each set's sums of `terms`: how many reach its bar, their sum, and their sum of squares."""
    sums = np.empty(terms.shape[1], terms.dtype)
    for k in range(len(bars)):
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
        reached = total = squares = 0.0
        for draw in range(len(sums)):
            value = np.float64(sums[draw])
            reached += value >= bars[k]
            total += value
            squares += value * value
        tally[0, k] += reached
        tally[1, k] += total
        tally[2, k] += squares
