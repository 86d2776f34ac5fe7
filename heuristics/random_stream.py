"""Random numbers for compiled searches, with the state in an array that the caller owns.

Numba's own generator is global to a thread, so two runs could disturb each other. This is
SplitMix64 (Steele, Lea and Flood 2014).
"""

import numpy as np
from numpy.typing import NDArray

from ..core.plumbing.compiled import inlined, kernel

Stream = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIXER = np.uint64(0x94D049BB133111EB)


def new_stream(seed: int) -> Stream:
    """Return the state of a stream. Neighbouring seeds give unrelated streams."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def next_bits(stream: Stream) -> np.uint64:
    """Return 64 random bits."""
    bits = stream[0] + _STEP
    stream[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(stream: Stream) -> float:
    """Return a number in [0, 1)."""
    return float(np.int64(next_bits(stream) >> np.uint64(11))) * 2.0**-53


@inlined
def below(stream: Stream, limit: int) -> int:
    """Return a whole number in [0, limit), for a limit from 1 to 2**31."""
    return (np.int64(next_bits(stream) >> np.uint64(32)) * limit) >> 32  # type: ignore[return-value]


@kernel
def shuffle(stream: Stream, values: NDArray, count: int) -> None:
    """Put the first ``count`` values in random order."""
    for last in range(count - 1, 0, -1):
        other = below(stream, last + 1)
        values[last], values[other] = values[other], values[last]
