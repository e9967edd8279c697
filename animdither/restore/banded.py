"""The means and variances of a Gaussian whose precision matrix is a narrow band.

Row i of a band holds the matrix's elements (i, i) to (i, i + REACH). All arrays end in REACH
spare rows of zeros.
"""

from animdither.color.light import Doubles
from animdither.runtime.jit import routine

REACH = 8


@routine
def solve(band: Doubles, count: int, means: Doubles, covariances: Doubles) -> None:
    """`means` comes in multiplied by the precision. `band` is overwritten by its LDL' factors."""
    for i in range(count):
        row = band[i]
        row[0] = inverse = 1 / row[0]
        for j in range(1, REACH + 1):
            factor, below = row[j] * inverse, band[i + j]
            for k in range(j, REACH + 1):
                below[k - j] -= factor * row[k]
            means[i + j] -= factor * means[i]
            row[j] = factor
        means[i] *= inverse

    # Takahashi's recurrence: the band of the inverse needs nothing from outside the band.
    for i in range(count - 1, -1, -1):
        row, mean, variance = band[i], means[i], band[i, 0]
        for j in range(REACH, 0, -1):
            covariance = 0.0
            for k in range(REACH, 0, -1):
                covariance -= row[k] * covariances[i + min(j, k), abs(j - k)]
            covariances[i, j] = covariance
            mean -= row[j] * means[i + j]
            variance -= row[j] * covariance
        means[i], covariances[i, 0] = mean, variance
