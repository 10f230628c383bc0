"""The lens models of sensor_msgs/CameraInfo, inverted: from image points to rays."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from gm_fov_tracker._arrays import Floats, Mask

MODELS = ("plumb_bob", "rational_polynomial", "equidistant")

_WIDEST = math.radians(87)  # From the optical axis. A view lies ahead of its camera.
_TABLE_SIZE = 8192
_TANGENTIAL_ROUNDS = 8


class Distortion:
    """A lens, by its model and its coefficients in OpenCV's order. Missing ones are zero.

    A calibration's polynomial often folds back beyond the pixels that it was fitted to. Newton's
    method can land on the wrong side of that fold, so the radial part is inverted from a table
    that ends there.
    """

    def __init__(self, model: str, coefficients: Floats) -> None:
        count = 4 if model == "equidistant" else 8
        if coefficients[count:].any():
            raise ValueError(f"the model {model} has at most {count} distortion coefficients, not {len(coefficients)}")
        values = np.pad(coefficients[:count], (0, max(0, count - len(coefficients))))
        angles = np.linspace(0, _WIDEST, _TABLE_SIZE)
        if model == "equidistant":
            self._tangential = 0j
            radii = angles * polyval(angles**2, [1, *values])
        else:
            k1, k2, p1, p2, k3, k4, k5, k6 = values
            self._tangential = complex(p2, p1)
            flat = np.tan(angles)
            with np.errstate(divide="ignore", invalid="ignore"):
                radii = flat * polyval(flat**2, [1, k1, k2, k3]) / polyval(flat**2, [1, k4, k5, k6])
        end = 1 + int(np.argmin(np.append(np.diff(radii) > 0, False)))
        self._angles, self._radii = angles[:end], radii[:end]

    def undistort(self, points: Floats) -> tuple[Floats, Mask]:
        """Where the rays through `points` (n, 2), in focal lengths from the centre, meet the plane z = 1.

        Also tells which points the model covers. Others get the outermost ray that it has in their direction.
        """
        seen = points[:, 0] + 1j * points[:, 1]
        radial, shift = seen, self._tangential
        for _ in range(_TANGENTIAL_ROUNDS if shift else 1):
            radius = np.abs(radial)
            flat = radial * (np.tan(np.interp(radius, self._radii, self._angles)) / np.maximum(radius, 1e-300))
            # OpenCV's two tangential terms, as one complex number.
            radial = seen - (2 * shift * np.abs(flat) ** 2 + shift.conjugate() * flat**2)
        return np.column_stack([flat.real, flat.imag]), radius <= self._radii[-1]
