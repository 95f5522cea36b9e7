"""bleak 3.1.0's python-for-android backend, mended. Each override says what it cures."""

import asyncio
import importlib
from types import SimpleNamespace
from typing import Any

import jnius
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import NotifyCallback
from bleak.exc import BleakBluetoothNotAvailableError, BleakError
from bleak.exc import BleakBluetoothNotAvailableReason as Reason

from ambeat_mobile.android import java
from ambeat_mobile.belts.radio import Radio

_WANTED_MTU = 517
_BOND_POLL_S = 0.25


def _import_backend() -> Any:
    """It takes its context from the activity as it is imported, and a service has none."""
    autoclass, cast = jnius.autoclass, jnius.cast
    stand_in = SimpleNamespace(mActivity=java.context())
    jnius.autoclass = lambda name: stand_in if name.endswith(".PythonActivity") else autoclass(name)
    jnius.cast = lambda name, value: value if name == "android.app.Activity" else cast(name, value)
    try:
        backend = importlib.import_module("bleak.backends.p4android")
        importlib.import_module("bleak.backends.p4android.defs")
    finally:
        jnius.autoclass, jnius.cast = autoclass, cast
    for name in ("client", "scanner"):
        importlib.import_module(f"bleak.backends.p4android.{name}")
    return backend


_backend = _import_backend()
_defs = _backend.defs
# Its scanner asks for background location, which makes Android 11 and later ignore the request.
# The app asks for the right permissions itself.
_backend.scanner.request_permissions = lambda names, answer: answer(names, [True])


def android_radio() -> Radio:
    return Radio({"backend": BleakClientP4Android}, {"backend": Scanner})


def _ready_adapter() -> Any:
    """Raise the errors that carry a reason, as the other backends do, so that advice can fit."""
    if java.missing(java.bluetooth_permissions()):
        raise BleakBluetoothNotAvailableError("Bluetooth is not allowed.", Reason.DENIED_BY_USER)
    adapter = _defs.BluetoothAdapter.getDefaultAdapter()
    if adapter is None:
        raise BleakBluetoothNotAvailableError("There is no Bluetooth.", Reason.NO_BLUETOOTH)
    if adapter.getState() != _defs.BluetoothAdapter.STATE_ON:
        raise BleakBluetoothNotAvailableError("Bluetooth is off.", Reason.POWERED_OFF)
    return adapter


class Scanner(_backend.scanner.BleakScannerP4Android):  # type: ignore[name-defined]
    async def start(self) -> None:
        _ready_adapter()
        await super().start()


# The name must stay the parent's: only so do the two share their double-underscore attributes.
class BleakClientP4Android(_backend.client.BleakClientP4Android):  # type: ignore[name-defined]
    async def connect(self, pair: bool, **_: Any) -> None:
        """Keep hold of an attempt that fails, so that it can be closed.

        bleak drops it, and Android has room for about thirty: a belt out of range for a quarter
        of an hour would leave the phone unable to connect at all.
        """
        self.__device = _ready_adapter().getRemoteDevice(self.address)
        callbacks = _backend.client._PythonBluetoothGattCallback(self, asyncio.get_running_loop())
        self.__callbacks = callbacks
        self._subscriptions: dict[int, NotifyCallback] = {}

        def begin() -> None:
            transport = _defs.BluetoothDevice.TRANSPORT_LE
            self.__gatt = self.__device.connectGatt(_defs.context, False, callbacks.java, transport)

        wait, connected = callbacks.perform_and_wait, (_defs.BluetoothProfile.STATE_CONNECTED,)
        try:
            await wait(
                begin, (), "onConnectionStateChange", connected, return_indicates_status=False
            )
            (self.__mtu,) = await wait(self.__gatt.requestMtu, (_WANTED_MTU,), "onMtuChanged")
            await wait(self.__gatt.discoverServices, (), "onServicesDiscovered")
            await self._get_services()
        except BaseException:
            await self.disconnect()
            raise

    async def disconnect(self) -> None:
        """Close without waiting for an answer, which never comes once the link is gone."""
        gatt, self.__gatt, self.services = self.__gatt, None, None
        if gatt is not None:
            try:
                gatt.disconnect()
            finally:
                gatt.close()

    @property
    def is_connected(self) -> bool:
        return self.__gatt is not None and super().is_connected

    async def pair(self, *_: Any, **__: Any) -> None:
        """bleak's own ends in a TypeError, even when the bond was made."""
        device, states = self.__device, _defs.BluetoothDevice
        if device.getBondState() == states.BOND_NONE and not device.createBond():
            raise BleakError("Android would not begin bonding.")
        while device.getBondState() != states.BOND_BONDED:
            await asyncio.sleep(_BOND_POLL_S)
            if device.getBondState() == states.BOND_NONE:
                raise BleakError("Bonding was refused.")

    async def start_notify(
        self, characteristic: BleakGATTCharacteristic, callback: NotifyCallback, **_: Any
    ) -> None:
        """bleak always asks for notifications, and Polar's control point only indicates."""
        self._subscriptions[characteristic.handle] = callback
        if not self.__gatt.setCharacteristicNotification(characteristic.obj, True):
            raise BleakError(f"Android would not listen to {characteristic.uuid}.")
        switch = characteristic.get_descriptor(_defs.CLIENT_CHARACTERISTIC_CONFIGURATION_UUID)
        values = _defs.BluetoothGattDescriptor
        if "notify" in characteristic.properties:
            await self.write_gatt_descriptor(switch, values.ENABLE_NOTIFICATION_VALUE)
        else:
            await self.write_gatt_descriptor(switch, values.ENABLE_INDICATION_VALUE)
