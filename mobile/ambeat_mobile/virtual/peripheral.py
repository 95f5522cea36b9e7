"""What a virtual Bluetooth device must offer, whatever carries its messages."""

from collections.abc import Awaitable, Callable

from ambeat_mobile.belts import standard


async def _unheard(uuid: str, value: bytes) -> None:
    """With nobody connected, a notification goes nowhere."""


class Peripheral:
    """On its own, a strap that gives heart rate only. Belts add their services to it."""

    def __init__(self, name: str, address: str) -> None:
        self.name = name
        self.address = address
        self.battery_percent = 90
        self.needs_bond = False
        self.services: dict[str, dict[str, list[str]]] = {
            standard.HEART_RATE_SERVICE: {standard.HEART_RATE: ["notify"]},
            standard.BATTERY_SERVICE: {standard.BATTERY_LEVEL: ["read"]},
        }
        # The carrier replaces this while a connection lasts.
        self.notify: Callable[[str, bytes], Awaitable[None]] = _unheard

    def read(self, uuid: str) -> bytes:
        return bytes([self.battery_percent])

    def write(self, uuid: str, value: bytes, mtu: int) -> None:
        """Take a command. Any answer is sent later, as a notification."""

    def on_disconnect(self) -> None:
        self.notify = _unheard
