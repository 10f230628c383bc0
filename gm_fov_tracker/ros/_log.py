"""Passes what the library logs on to a node's log."""

import logging

from rclpy.node import Node

from gm_fov_tracker._names import printable

_LIBRARY = logging.getLogger("gm_fov_tracker")


class LibraryLog(logging.Handler):
    """Listens from its making until it is closed."""

    def __init__(self, node: Node) -> None:
        super().__init__(logging.INFO)
        self._logger = node.get_logger()
        _LIBRARY.setLevel(logging.INFO)
        _LIBRARY.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno > logging.INFO:  # rclpy allows one severity to each line that logs.
            self._logger.warning(printable(record.getMessage()))
        else:
            self._logger.info(printable(record.getMessage()))

    def close(self) -> None:
        _LIBRARY.removeHandler(self)
        super().close()
