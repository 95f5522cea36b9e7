"""A bleak backend on bumble, so that bleak can reach the virtual air."""

import asyncio
import contextlib
from collections.abc import Iterator
from typing import Any
from uuid import UUID

from bleak.assigned_numbers import gatt_char_props_to_strs
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient, NotifyCallback
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError, BleakGATTProtocolError
from bumble import att, core, hci
from bumble.device import Advertisement, Connection, Peer

from ambeat_mobile.belts.radio import Radio
from ambeat_mobile.virtual.air import Air
from ambeat_mobile.virtual.peripheral import Peripheral

_WANTED_MTU = 517


async def virtual_radio(*peripherals: Peripheral) -> tuple[Radio, Air]:
    air = Air(*peripherals)
    await air.switch_on()
    return Radio({"backend": BumbleClient, "air": air}, {"backend": BumbleScanner, "air": air}), air


class BumbleScanner(BaseBleakScanner):
    def __init__(self, callback: Any, service_uuids: Any, *_: Any, air: Air, **__: Any) -> None:
        super().__init__(callback, service_uuids)
        self._central = air.central

    async def start(self) -> None:
        self._central.on(self._central.EVENT_ADVERTISEMENT, self._on_advertisement)
        await self._central.start_scanning(active=False)

    async def stop(self) -> None:
        self._central.remove_listener(self._central.EVENT_ADVERTISEMENT, self._on_advertisement)
        await self._central.stop_scanning()

    def _on_advertisement(self, heard: Advertisement) -> None:
        kinds = core.AdvertisingData.Type
        name = heard.data.get(kinds.COMPLETE_LOCAL_NAME)
        listed = heard.data.get(kinds.INCOMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS) or []
        data = AdvertisementData(name, {}, {}, [_text(u) for u in listed], None, heard.rssi, ())
        address = heard.address.to_string(with_type_qualifier=False)
        device = self.create_or_update_device(address, address, name, None, data)
        self.call_detection_callbacks(device, data)


class BumbleClient(BaseBleakClient):
    def __init__(self, address: str, *, air: Air, **options: Any) -> None:
        super().__init__(address, **options)
        self._air = air
        self._connection: Connection | None = None

    @property
    def is_connected(self) -> bool:
        return self._connection is not None

    @property
    def mtu_size(self) -> int:
        return self._link.att_mtu

    @property
    def _link(self) -> Connection:
        if self._connection is None:
            raise BleakError("Not connected")
        return self._connection

    async def connect(self, pair: bool, **_: Any) -> None:
        with _as_bleak_errors():
            # bumble's controller cannot call off an attempt, so make only one that will succeed.
            await self._air.wait_until_heard(self.address)
            self._connection = await self._air.central.connect(hci.Address(self.address))
            self._connection.on(Connection.EVENT_DISCONNECTION, self._on_disconnection)
            peer = Peer(self._connection)
            await peer.request_mtu(_WANTED_MTU)
            self.services = BleakGATTServiceCollection()
            for found in await peer.discover_services():
                service = BleakGATTService(found, found.handle, _text(found.uuid))
                self.services.add_service(service)
                for each in await found.discover_characteristics():
                    properties = list(gatt_char_props_to_strs(each.properties))
                    identity = (each, each.handle, _text(each.uuid), properties)
                    self.services.add_characteristic(
                        BleakGATTCharacteristic(*identity, lambda: self.mtu_size - 3, service)
                    )

    async def disconnect(self) -> None:
        if self._connection is not None:
            with _as_bleak_errors():
                await self._connection.disconnect()

    async def pair(self, *_: Any, **__: Any) -> None:
        with _as_bleak_errors():
            await self._link.pair()

    async def read_gatt_char(self, characteristic: BleakGATTCharacteristic, **_: Any) -> bytearray:
        with _as_bleak_errors():
            return bytearray(await self._link.gatt_client.read_value(characteristic.obj))

    async def write_gatt_char(
        self, characteristic: BleakGATTCharacteristic, data: Any, response: bool
    ) -> None:
        with _as_bleak_errors():
            await self._link.gatt_client.write_value(characteristic.obj, bytes(data), response)

    async def start_notify(
        self, characteristic: BleakGATTCharacteristic, callback: NotifyCallback, **_: Any
    ) -> None:
        with _as_bleak_errors():
            await self._link.gatt_client.subscribe(
                characteristic.obj, lambda value: callback(bytearray(value))
            )

    async def stop_notify(self, characteristic: BleakGATTCharacteristic) -> None:
        with _as_bleak_errors():
            await self._link.gatt_client.unsubscribe(characteristic.obj)

    async def _unsupported(self, *_: Any, **__: Any) -> Any:
        raise BleakError("The virtual radio cannot unpair or reach descriptors.")

    unpair = read_gatt_descriptor = write_gatt_descriptor = _unsupported

    def _on_disconnection(self, _: int) -> None:
        self._connection = None
        if self._disconnected_callback is not None:
            self._disconnected_callback()


def _text(uuid: core.UUID) -> str:
    return str(UUID(bytes=uuid.to_bytes(force_128=True)[::-1]))


@contextlib.contextmanager
def _as_bleak_errors() -> Iterator[None]:
    try:
        yield
    except att.ATT_Error as error:
        raise BleakGATTProtocolError(error.error_code or 0) from error
    except core.BaseBumbleError as error:
        raise BleakError(str(error)) from error
    except asyncio.CancelledError as error:
        task = asyncio.current_task()
        if task is None or task.cancelling():
            raise
        raise BleakError("The link was lost.") from error  # bumble cancels what was pending
