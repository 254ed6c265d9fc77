"""The display's parameters. Every node may import this, so it imports no server."""

from dataclasses import dataclass

from ebike_pitchfork.parameters import Settings, parameter


@dataclass(frozen=True)
class DisplaySettings(Settings):
    node = "display"

    port: int = parameter(
        8080, "TCP port of the page; 0 picks a free one", within=(0, 65535), read_only=True
    )
    open_network: bool = parameter(
        False,
        "Serve the page on every network interface, to those who have the token",
        read_only=True,
    )
    token_file: str = parameter(
        "~/.ros/ebike_pitchfork_display_token",
        "Keeps open_network's token across restarts; empty makes a new one at each start",
        read_only=True,
    )
