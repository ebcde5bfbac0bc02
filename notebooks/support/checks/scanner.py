"""scikit-image's reconstructions, from our sinograms."""

import numpy as np
from scipy.ndimage import shift
from skimage.transform import iradon, iradon_sart

from vi_core._base.arrays import Array


def for_skimage(sinogram: Array) -> tuple[Array, Array]:
    """The views as columns, and their angles in degrees, for `iradon` and `iradon_sart`.

    scikit-image turns the image about the pixel size // 2, and we turn it about its centre. For an
    even size these are half a pixel apart, along both axes and along the detector.
    """
    angles, size = sinogram.shape
    theta, offset = np.linspace(0, np.pi, angles, endpoint=False), size // 2 - (size - 1) / 2
    moves = offset * (1 - np.cos(theta) + np.sin(theta))
    views = [shift(view, move, order=5) for view, move in zip(sinogram, moves, strict=True)]
    return np.transpose(views), np.degrees(theta)


def classical_images(sinogram: Array, phantom: Array) -> tuple[Array, Array]:
    """Filtered back-projection and SART, each with the filter or the sweep that comes nearest to the phantom."""
    views, degrees = for_skimage(sinogram)
    filters = ("ramp", "shepp-logan", "cosine", "hamming", "hann")
    filtered = [iradon(views, degrees, filter_name=name).clip(0) for name in filters]
    sweeps = [np.zeros_like(phantom)]
    for _ in range(5):
        sweeps.append(iradon_sart(views, degrees, image=sweeps[-1].copy(), clip=(0, np.inf)))
    fbp, sart = (min(images, key=lambda image: np.sum((image - phantom) ** 2)) for images in (filtered, sweeps))
    return fbp, sart
