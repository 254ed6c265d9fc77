"""Which of a process's sockets another machine could reach, from the kernel's tables."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

_LISTENING = "0A"


class _End(NamedTuple):
    loopback: bool
    port: int


class _Socket(NamedTuple):
    link: str
    """What a descriptor of it points to."""
    near: _End
    far: _End
    listening: bool


def exposed_ports(pid: int) -> set[int]:
    """Its own, and those of a server on this machine that it is connected to, as Zenoh's router."""
    process, links = Path("/proc", str(pid)), set()
    with suppress(OSError):
        for descriptor in (process / "fd").iterdir():
            with suppress(OSError):  # closed meanwhile
                links.add(str(descriptor.readlink()))
    udp, tcp = list(_sockets(process, "udp")), list(_sockets(process, "tcp"))
    own = {s.near.port for s in (*udp, *tcp) if s.link in links and not s.near.loopback}
    servers = {s.near.port for s in tcp if s.listening and not s.near.loopback}
    return own | (servers & {s.far.port for s in tcp if s.link in links and s.far.loopback})


def _sockets(process: Path, protocol: str) -> Iterator[_Socket]:
    for table in (protocol, f"{protocol}6"):
        with suppress(OSError):  # the process has gone, or the kernel has no IPv6
            for line in (process / "net" / table).read_text().splitlines()[1:]:
                row = line.split()
                yield _Socket(
                    f"socket:[{row[9]}]", _end(row[1]), _end(row[2]), row[3] == _LISTENING
                )


def _end(text: str) -> _End:
    digits, _, port = text.partition(":")
    # The kernel writes an address as 32-bit numbers in the machine's own byte order.
    words = struct.iter_unpack(">I", bytes.fromhex(digits))
    address = ip_address(b"".join(struct.pack("=I", word) for (word,) in words))
    return _End((getattr(address, "ipv4_mapped", None) or address).is_loopback, int(port, 16))
