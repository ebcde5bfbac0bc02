"""Type-II Anderson mixing: the blend of recent images whose blended error is least."""

import numpy as np

from vi_core._base.arrays import Array, norm

RIDGE = 1e-10


class Mixer:
    """Keeps the differences between the last images of a map, and between their errors."""

    kept = 2

    def __init__(self, memory: int, origin: Array) -> None:
        memory = min(memory, origin.size)
        self.origin, self.best, self.least = origin, origin, np.inf
        self.differences = np.empty((self.kept, memory, origin.size))
        self.gram = np.empty((memory, memory))
        self.stored = self.used = 0
        self.last: tuple[Array, ...] = ()

    def add(self, image: Array, error: Array, *more: Array) -> None:
        previous, self.last = self.last, (image, error, *more)
        if (size := norm(error)) < self.least and not (previous and self._overshot(image, error)):
            self.best, self.least = image, size
        if not previous or not (length := norm(error - previous[1])):
            return
        slot, self.stored = self.stored % len(self.gram), self.stored + 1
        self.used = k = min(self.stored, len(self.gram))
        for row, new, old in zip(self.differences[:, slot], self.last, previous, strict=True):
            row[:] = (new - old) / length
        errors = self.differences[1]
        self.gram[slot, :k] = self.gram[:k, slot] = errors[:k] @ errors[slot]

    def _overshot(self, image: Array, error: Array) -> bool:
        """Whether a long leap ended where the map points back. No further leap may build on it."""
        leap = image - self.best
        return norm(leap) > norm(self.best) / 2 and float(error @ leap) < 0

    def next_point(self) -> Array:
        """The blend, no further from the best image than that is from 0 or from the origin.

        Where F is bounded, a far-away point can have a smaller error, so a leap must be limited.
        """
        (image, error, *_), k = self.last, self.used
        if not k:
            return image
        images, errors = self.differences[:2, :k]
        weights = np.linalg.solve(self.gram[:k, :k] + RIDGE * np.eye(k), errors @ error)
        blend, best = image - weights @ images, self.best
        reach, leap = max(norm(best), norm(best - self.origin)), norm(blend - best)
        return blend if leap <= reach else best + reach / leap * (blend - best)


class DampedMixer(Mixer):
    """For a map with a term −pull·(y − centre). It is given y too, so that the term can change."""

    kept = 3

    def recentre(self, change: float, tug: Array) -> None:
        """Move the centre to the last y, where the term was −tug, and add `change` to the pull."""
        for image, error, y in self.differences[:, : self.used].swapaxes(0, 1):
            image -= change * y
            error -= change * y
            length = norm(error) or 1.0
            for row in image, error, y:
                row /= length
        errors = self.differences[1, : self.used]
        self.gram[: self.used, : self.used] = errors @ errors.T
        self.last = self.last[0] + tug, self.last[1] + tug, self.last[2]
        self.best, self.least = self.last[0], norm(self.last[1])
