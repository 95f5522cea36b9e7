"""The radio and clock of a desktop run: the computer's own, or the virtual belt's."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ambeat_mobile.belts.radio import Radio
from ambeat_mobile.clock import Clock

if TYPE_CHECKING:
    from ambeat_mobile.virtual.h10 import VirtualH10


@dataclass(frozen=True)
class Equipment:
    radio: Radio
    clock: Clock
    virtual: "VirtualH10 | None" = None
    simulated: bool = False


async def set_up(
    signal: str | None, speed: float = 1.0, duration_s: float | None = None
) -> Equipment:
    if signal is None:
        return Equipment(Radio(), Clock())
    # Only the virtual belt needs bumble.
    from ambeat_mobile.virtual.backend import virtual_radio
    from ambeat_mobile.virtual.h10 import ReplayClock
    from ambeat_mobile.virtual.replay import is_simulated, virtual_belt

    belt = virtual_belt(signal, speed, duration_s)
    radio, _ = await virtual_radio(belt)
    return Equipment(
        radio, Clock() if speed == 1 else ReplayClock(belt), belt, is_simulated(signal)
    )
