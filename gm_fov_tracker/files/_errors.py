"""The one error that every reader and writer raises."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from gm_fov_tracker._names import printable

FilePath = str | PathLike[str]


class FileError(ValueError):
    """A file is wrong, or cannot be read or written. It prints as one line: `path:line: cause`."""

    def __init__(self, path: FilePath, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)
        self.path, self.cause, self.line = path, cause, line

    def __str__(self) -> str:
        return printable(f"{self.path}:{self.line}: {self.cause}" if self.line else f"{self.path}: {self.cause}")


@contextmanager
def explained(path: FilePath, action: str) -> Iterator[None]:
    """Turn the operating system's errors into a FileError that says `action` could not be done."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(path, f"cannot {action}: {(error.strerror or str(error)).lower()}") from error


def newer_version(path: FilePath, kind: str, version: int, latest: int, line: int | None = None) -> FileError:
    """The error for a file that a later release wrote."""
    cause = f"the {kind} has format version {version}, newer than version {latest} of this release"
    return FileError(path, f"{cause}; update gm_fov_tracker", line)
