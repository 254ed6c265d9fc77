"""Cuts a byte stream into lines, with a bounded buffer."""


class LineSplitter:
    """Keeps only the last `longest` bytes of a line, so noise cannot grow the buffer."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes, without their LF or CRLF."""
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-self._longest :]
        return [line[-self._longest :].rstrip(b"\r") for line in lines]

    def reset(self) -> None:
        self._partial = b""
