"""Cuts a byte stream into lines, with a bounded buffer."""


class LineSplitter:
    """Keeps only the last `longest` bytes of a line, so noise cannot grow the buffer."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes, without their LF or CRLF."""
        lines = (self._partial + data).split(b"\n")
        self._partial = lines.pop()[-self._longest :]
        if len(lines) == 1:  # nearly always, and a comprehension costs as much as the rest
            return [lines[0][-self._longest :].rstrip(b"\r")]
        return [line[-self._longest :].rstrip(b"\r") for line in lines]

    def reset(self) -> None:
        self._partial = b""
