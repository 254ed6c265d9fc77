"""Where the page is served, and who may use it."""

import errno
import fcntl
import ipaddress
import os
import re
import secrets
import socket
import struct
from contextlib import suppress
from pathlib import Path

from ebike_pitchfork.display.settings import DisplaySettings
from ebike_pitchfork.durable import NO_ROOM
from ebike_pitchfork.errors import UserError

LOOPBACK = "127.0.0.1"
TOKEN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
"""None that look alike, because the token is typed on a phone."""
TOKEN_LENGTH = 16
SIOCGIFADDR = 0x8915


class Access:
    """A listening socket, and the checks on what comes in through it."""

    def __init__(self, settings: DisplaySettings) -> None:
        self._open = settings.open_network
        self._token = kept_token(settings.token_file) if self._open else ""
        try:
            self.socket = socket.create_server(("" if self._open else LOOPBACK, settings.port))
        except OSError as error:
            cause = os.strerror(error.errno or 0).lower()
            raise UserError(
                f"the display cannot use port {settings.port}: {cause}; choose another port"
            ) from None
        port = self.socket.getsockname()[1]
        hosts = (network_addresses() if self._open else []) or [LOOPBACK]
        path = f"{self._token}/" if self._open else ""
        self.addresses = [f"http://{host}:{port}/{path}" for host in hosts]

    def refusal(self, host: str, origin: str | None, token: str, changes: bool) -> str:
        """Why a request with these headers is turned away. Empty where it is let in."""
        if not self._is_own_name(host):
            return "open the display by the address that it logs, not by another name"
        # A browser names the page behind every request that changes something.
        if origin != f"http://{host}" and (changes or origin is not None):
            return "only the display's own page may ask for this"
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return "the address is wrong; use the whole one that the display logs"
        return ""

    def _is_own_name(self, host: str) -> bool:
        """Another site's name can be pointed at this machine. An IP address cannot."""
        name = re.sub(r":\d+$", "", host).strip("[]").lower()
        with suppress(ValueError):
            return ipaddress.ip_address(name).is_loopback or self._open
        machine = socket.gethostname().lower()
        return name == "localhost" or (self._open and name in (machine, f"{machine}.local"))


def kept_token(token_file: str) -> str:
    """The file's token, so that a phone's bookmark outlives a restart. The first use makes it."""
    token = "".join(secrets.choice(TOKEN_LETTERS) for _ in range(TOKEN_LENGTH))
    if not token_file:
        return token
    path = Path(token_file).expanduser()
    try:
        kept = b""
        if path.exists():
            with path.open("rb") as file:
                kept = file.read(256)
        if kept:
            token = kept.decode("utf-8-sig", errors="replace").strip()
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as draft:
                draft.write(f"{token}\n".encode())
    except OSError as error:
        # A full or read-only card costs the bookmark, and not the ride.
        if error.errno not in (*NO_ROOM, errno.EROFS):
            cause = error.strerror or error
            raise UserError(f"cannot use the token_file {path}: {cause}") from None
    if not re.fullmatch(rf"[\w-]{{{TOKEN_LENGTH},64}}", token, re.ASCII):
        raise UserError(
            f"the token_file {path} must hold {TOKEN_LENGTH} to 64 letters and digits; "
            "name a file that does not exist, and a token is made"
        )
    return token


def network_addresses() -> list[str]:
    """This machine's IPv4 addresses but loopback, asked of the kernel: nothing is sent."""
    addresses = []
    with socket.socket(type=socket.SOCK_DGRAM) as handle:
        for _, name in socket.if_nameindex():
            with suppress(OSError):  # an interface with no address
                answer = fcntl.ioctl(handle, SIOCGIFADDR, struct.pack("256s", name.encode()))
                addresses.append(socket.inet_ntoa(answer[20:24]))
    return [address for address in addresses if not address.startswith("127.")]
