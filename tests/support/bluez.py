"""BlueZ's D-Bus face on a private bus, forwarding to the virtual air."""

import asyncio
import contextlib
import subprocess

from bleak import BleakClient, BleakScanner
from dbus_fast import Variant
from dbus_fast.aio import MessageBus
from dbus_fast.annotations import DBusBytes, DBusDict
from dbus_fast.service import PropertyAccess, ServiceInterface, dbus_method, dbus_property

_ADAPTER = "/org/bluez/hci0"


def _properties(**signatures):
    """Return a base class whose read-only D-Bus properties come from ``self.values``."""

    def make(name, signature):
        def getter(self):
            return self.values[name]

        getter.__name__, getter.__annotations__ = name, {"return": signature}
        return dbus_property(PropertyAccess.READ)(getter)

    class Base(ServiceInterface):
        def __init__(self, interface, **values):
            super().__init__(f"org.bluez.{interface}")
            self.values = values

        def change(self, **values):
            self.values |= values
            self.emit_properties_changed(values)

    return type("Base", (Base,), {name: make(name, kind) for name, kind in signatures.items()})


class Adapter(_properties(Powered="b", Roles="as", Address="s")):
    def __init__(self, bus, radio):
        super().__init__("Adapter1", Powered=True, Roles=["central"], Address="00:00:00:00:00:01")
        self._bus, self._radio, self.devices = bus, radio, {}
        self._scanner = BleakScanner(self._on_heard, **radio.scanner_options)

    @dbus_method()
    def SetDiscoveryFilter(self, wanted: DBusDict) -> None:
        pass

    @dbus_method()
    async def StartDiscovery(self) -> None:
        await self._scanner.start()

    @dbus_method()
    async def StopDiscovery(self) -> None:
        await self._scanner.stop()

    def _on_heard(self, heard, advertisement):
        if heard.address not in self.devices:
            device = Device(self._bus, self._radio, heard, advertisement.service_uuids)
            self.devices[heard.address] = device
            self._bus.export(device.path, device)
        self.devices[heard.address].change(RSSI=-50)


_TEXTS = dict.fromkeys(("Address", "Name", "Alias"), "s")
_FLAGS = dict.fromkeys(("Connected", "ServicesResolved", "Paired"), "b")


class Device(_properties(**_TEXTS, **_FLAGS, Adapter="o", UUIDs="as", RSSI="n")):
    def __init__(self, bus, radio, heard, uuids):
        names = {"Address": heard.address, "Name": heard.name, "Alias": heard.name}
        flags = dict.fromkeys(_FLAGS, False)
        super().__init__("Device1", **names, **flags, Adapter=_ADAPTER, UUIDs=uuids, RSSI=-50)
        self.path = f"{_ADAPTER}/dev_{heard.address.replace(':', '_')}"
        self._bus, self._exported = bus, []
        self._client = BleakClient(heard.address, self._on_lost, **radio.client_options)

    @dbus_method()
    async def Connect(self) -> None:
        await self._client.connect()
        self.change(Connected=True)
        for service in self._client.services:
            path = f"{self.path}/service{service.handle:04x}"
            self._export(path, GattService("GattService1", UUID=service.uuid, Device=self.path))
            for each in service.characteristics:
                self._export(
                    f"{path}/char{each.handle:04x}", Characteristic(self._client, each, path)
                )
        self.change(ServicesResolved=True)

    @dbus_method()
    async def Disconnect(self) -> None:
        await self._client.disconnect()

    def _export(self, path, interface):
        self._bus.export(path, interface)
        self._exported.append(path)

    def _on_lost(self, _):
        while self._exported:
            self._bus.unexport(self._exported.pop())
        self.change(ServicesResolved=False, Connected=False)


GattService = _properties(UUID="s", Device="o")


class Characteristic(_properties(UUID="s", Service="o", Flags="as", Value="ay")):
    def __init__(self, client, real, service_path):
        identity = {"UUID": real.uuid, "Service": service_path, "Flags": real.properties}
        super().__init__("GattCharacteristic1", **identity, Value=b"")
        self._client, self._real = client, real

    @dbus_method()
    async def ReadValue(self, options: DBusDict) -> DBusBytes:
        value = bytes(await self._client.read_gatt_char(self._real))
        self.change(Value=value)  # BlueZ does this too, so a read looks like a notification
        return value

    @dbus_method()
    async def WriteValue(self, value: DBusBytes, options: DBusDict) -> None:
        response = options["type"] == Variant("s", "request")
        await self._client.write_gatt_char(self._real, value, response=response)

    @dbus_method()
    async def StartNotify(self) -> None:
        await self._client.start_notify(self._real, lambda _, v: self.change(Value=bytes(v)))


@contextlib.asynccontextmanager
async def bluez_over(radio, monkeypatch):
    """Within this, bleak's own Linux backend reaches whatever ``radio`` reaches."""
    command = ["dbus-daemon", "--session", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            address = daemon.stdout.readline().strip()
            monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
            bus = await MessageBus(bus_address=address).connect()
            bus.export(_ADAPTER, adapter := Adapter(bus, radio))
            await bus.request_name("org.bluez")
            yield adapter
            bus.disconnect()
        finally:
            daemon.terminate()
            await asyncio.sleep(0)
