"""Keeps the launch's log file small, and keeps whatever happens to that file from the ride.

The launch's own handler raises once its folder has been removed, and does so from the code that
restarts a node and the code that heeds SIGINT.
"""

import logging
from contextlib import suppress

from launch.logging import handlers, launch_config

_NAME = "launch.log"
_LARGEST = 1_000_000
"""Bytes in the file, and in the one before it: hours of a node that fails without end."""


class _HarmlessHandler(handlers.RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """The screen has the line too."""

    def close(self) -> None:
        with suppress(OSError):  # a full disk refuses the last lines
            super().close()


def make_log_harmless() -> None:
    old = launch_config.get_log_file_handler(_NAME)
    if isinstance(old, _HarmlessHandler):  # a second bike in one launch
        return
    path = launch_config.get_log_file_path(_NAME)
    new = _HarmlessHandler(path, maxBytes=_LARGEST, backupCount=1, encoding="utf-8", delay=True)
    new.setFormatter(old.formatter)
    launch_config.file_handlers[_NAME] = new
    for logger in (logging.root, *logging.root.manager.loggerDict.values()):
        if isinstance(logger, logging.Logger) and old in logger.handlers:
            logger.removeHandler(old)
            logger.addHandler(new)
    with suppress(OSError):
        old.close()
