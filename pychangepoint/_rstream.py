"""R's default random stream: Mersenne Twister, normals by inversion, sampling by rejection."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from ._engine.costs import Floats


class RStream:
    """The numbers that R 3.6 and later give after ``set.seed(seed)``."""

    def __init__(self, seed: int) -> None:
        # R fills the state from a congruential generator, after 51 steps whose values go unused.
        words = []
        for _ in range(51 + 624):
            seed = (69069 * seed + 1) % 2**32
            words.append(seed)
        self._twister = np.random.MT19937(0)
        self._twister.state = {
            "bit_generator": "MT19937",
            "state": {"key": np.array(words[51:], np.uint32), "pos": 624},
        }

    def uniform(self, size: int) -> Floats:
        """Values strictly between 0 and 1."""
        return np.maximum(self._twister.random_raw(size) / 2.0**32, 0.5 / (2.0**32 - 1))

    def normal(self, size: int) -> Floats:
        """Each takes two uniforms: one for the leading 27 bits, one for the rest."""
        coarse, fine = self.uniform(2 * size).reshape(size, 2).T
        shares = (np.floor(coarse * 2**27) + fine) / 2**27
        return np.fromiter(map(NormalDist().inv_cdf, shares.tolist()), float, size)

    def below(self, limit: int, size: int) -> NDArray[np.int64]:
        """Whole numbers from 0 to ``limit - 1``, built 16 bits at a time and redrawn if too big."""
        bits = (limit - 1).bit_length()
        parts = bits // 16 + 1
        found = np.empty(0, np.uint64)
        while missing := size - len(found):
            values = np.zeros(missing, np.uint64)
            for part in self._twister.random_raw(missing * parts).reshape(missing, parts).T:
                values = values << np.uint64(16) | part >> np.uint64(16)
            values &= np.uint64(2**bits - 1)
            found = np.append(found, values[values < limit])
        return found.astype(np.int64)

    def distinct_below(self, limit: int, size: int) -> NDArray[np.int64]:
        """The same without replacement."""
        if limit > 10**7 and size <= limit / 2:  # here R redraws repeats instead of keeping a list
            seen: dict[int, None] = {}
            while len(seen) < size:
                seen.update(dict.fromkeys(self.below(limit, size - len(seen)).tolist()))
            return np.array(list(seen), np.int64)
        left, drawn = np.arange(limit), np.empty(size, np.int64)
        for i in range(size):
            (j,) = self.below(limit - i, 1)
            drawn[i], left[j] = left[j], left[limit - i - 1]
        return drawn
