"""Type-II Anderson mixing: the blend of recent images whose blended error is least."""

import numpy as np

from vi_core._base.arrays import Array, norm

# Added to the Gram matrix of unit vectors, which is singular when the errors line up.
RIDGE = 1e-10


class Mixer:
    """Keeps the differences between the last images of a map, and between their errors."""

    kept = 2  # The vectors for each point of memory.

    def __init__(self, memory: int, origin: Array) -> None:
        memory = min(memory, origin.size)
        self.origin = origin
        self.best_image = origin
        self.least_error = np.inf
        self.differences = np.empty((self.kept, memory, origin.size))
        self.gram = np.empty((memory, memory))
        self.stored = 0
        self.used = 0
        self.last: tuple[Array, ...] = ()

    def add(self, image: Array, error: Array, *more: Array) -> None:
        previous = self.last
        self.last = (image, error, *more)
        size = norm(error)
        if size < self.least_error and not (previous and self._overshot(image, error)):
            self.best_image = image
            self.least_error = size
        if not previous or not (length := norm(error - previous[1])):
            return
        slot = self.stored % len(self.gram)
        self.stored += 1
        self.used = k = min(self.stored, len(self.gram))
        for row, new, old in zip(self.differences[:, slot], self.last, previous, strict=True):
            row[:] = (new - old) / length
        errors = self.differences[1]
        self.gram[slot, :k] = self.gram[:k, slot] = errors[:k] @ errors[slot]

    def _overshot(self, image: Array, error: Array) -> bool:
        """Whether a long leap ended where the map points back. No further leap may build on it."""
        leap = image - self.best_image
        return norm(leap) > norm(self.best_image) / 2 and float(error @ leap) < 0

    def next_point(self) -> Array:
        """The blend, no further from the best image than that is from 0 or from the origin.

        Where F is bounded, a far-away point can have a smaller error, so a leap must be limited.
        """
        image, error, *_ = self.last
        k = self.used
        if not k:
            return image
        images, errors = self.differences[:2, :k]
        weights = np.linalg.solve(self.gram[:k, :k] + RIDGE * np.eye(k), errors @ error)
        blend = image - weights @ images
        best = self.best_image
        reach = max(norm(best), norm(best - self.origin))
        leap = norm(blend - best)
        return blend if leap <= reach else best + reach / leap * (blend - best)


class DampedMixer(Mixer):
    """For a map with a term −damping·(y − centre). It keeps y too, so that the term can change."""

    kept = 3

    def recentre(self, change: float, term: Array) -> None:
        """Move the centre to the last y, where the map lost `term`. The damping gains `change`."""
        for image, error, y in self.differences[:, : self.used].swapaxes(0, 1):
            image -= change * y
            error -= change * y
            length = norm(error) or 1.0
            for row in image, error, y:
                row /= length
        errors = self.differences[1, : self.used]
        self.gram[: self.used, : self.used] = errors @ errors.T
        image, error, y = self.last
        self.last = image + term, error + term, y
        self.best_image = self.last[0]
        self.least_error = norm(self.last[1])
