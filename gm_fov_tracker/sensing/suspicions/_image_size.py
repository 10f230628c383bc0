"""Whether boxes are in the pixels of a smaller image than the calibration's."""

import math

from gm_fov_tracker.sensing._boxes import BoxScan

_WIDEST, _TALLEST = 0.85, 0.95  # Shares of the image's sides that boxes of the right size soon reach beyond.
_SAME_EDGE = 1.0  # Pixels.
_CUT_WIDTHS = 8  # Different widths of boxes that end at one edge, from which that is the end of an image.
_WIDTH_STEP = 0.05  # Of the logarithm of a width, within which two are the same.
_HEADINGS = 12  # Different headings with a box at the left, from which one should have been at the right.
_HEADING_STEP = math.radians(10)


class ImageSizeWatch:
    """Boxes that keep to the upper left may only show where things are, so it takes one more sign.

    Either boxes of many widths are cut off at one line, or they reach the left side whichever way the camera faces.
    """

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size
        self._right = self._bottom = 0.0
        self._cut_widths: set[int] = set()
        self._headings: set[int] = set()

    def observe(self, scan: BoxScan) -> None:
        if not self._is_confined():
            return
        for detection in scan.detections:
            u, v, width, height = detection.box.tolist()
            right = u + width / 2
            if right > self._right + _SAME_EDGE:
                self._cut_widths.clear()
            if right > self._right - _SAME_EDGE:
                self._cut_widths.add(round(math.log(width) / _WIDTH_STEP))
            if u - width / 2 < (1 - _WIDEST) / 2 * self.size[0]:
                ahead = scan.pose.rotation[:, 2]
                self._headings.add(round(math.atan2(ahead[1], ahead[0]) / _HEADING_STEP))
            self._right, self._bottom = max(self._right, right), max(self._bottom, v + height / 2)

    def suspicion(self) -> str:
        if not (self._is_confined() and (len(self._cut_widths) >= _CUT_WIDTHS or len(self._headings) >= _HEADINGS)):
            return ""
        return (
            f"its boxes never leave the upper left {self._right + 1:.0f} x {self._bottom + 1:.0f} pixels of the "
            f"{self.size[0]} x {self.size[1]} image, so they seem to be of a smaller one. "
            "Set network_size (--network-size) to the size of the detector's input"
        )

    def _is_confined(self) -> bool:
        return self._right < _WIDEST * self.size[0] and self._bottom < _TALLEST * self.size[1]
