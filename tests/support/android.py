"""Stand-ins for Java, so that the Android code and bleak's Android backend can run here.

Bluetooth is modelled closely, down to the virtual belt. Every other class accepts any call, so
a wrong method name or signature there would go unnoticed.
"""

import asyncio
import os
import sys
import threading
from array import array
from functools import cache
from types import SimpleNamespace
from unittest.mock import MagicMock

CONNECTED, DISCONNECTED, BOND_NONE, BOND_BONDING, BOND_BONDED = 2, 0, 10, 11, 12
NOTIFICATIONS, INDICATIONS = [1, 0], [2, 0]
_PROPERTY_BITS = {"read": 2, "write": 8, "notify": 16, "indicate": 32}
_CONSTANTS = {
    "BluetoothAdapter": {"STATE_ON": 12},
    "BluetoothProfile": {"STATE_CONNECTED": CONNECTED, "STATE_DISCONNECTED": DISCONNECTED},
    "BluetoothGatt": {"GATT_SUCCESS": 0},
    "BluetoothDevice": {"BOND_NONE": BOND_NONE, "BOND_BONDED": BOND_BONDED},
    "BluetoothGattDescriptor": {
        "ENABLE_NOTIFICATION_VALUE": NOTIFICATIONS,
        "ENABLE_INDICATION_VALUE": INDICATIONS,
    },
    "Locale": {"getDefault.return_value.toString.return_value": "en_GB"},
    "Build$VERSION": {"SDK_INT": 34},
    "PythonBluetoothGattCallback": {"side_effect": lambda python_side: python_side},
    "PythonActivity": {"mActivity": None},  # as it is in a service
}


@cache
def autoclass(name):
    return MagicMock(name=name, **_CONSTANTS.get(name.rpartition(".")[2], {}))


def install(files_dir):
    """Become a service on Android 14 with every permission granted. Return its context."""
    os.environ |= {"PYTHON_SERVICE_ARGUMENT": ""}
    sys.modules["jnius"] = SimpleNamespace(
        autoclass=autoclass,
        cast=lambda name, value: value,
        PythonJavaClass=object,
        java_method=lambda signature: lambda method: method,
    )
    for name in ("android", "android.broadcast", "android.permissions", "android.runnable"):
        sys.modules[name] = MagicMock(name=name)
    context = autoclass("org.kivy.android.PythonService").mService
    context.getNoBackupFilesDir().getAbsolutePath.return_value = str(files_dir)
    context.checkSelfPermission.return_value = 0
    return context


class _Attribute:
    def __init__(self, uuid, handle, *, children=(), properties=(), owner=None):
        self.uuid, self.properties, self.owner, self.value = uuid, properties, owner, None
        self.getUuid = lambda: SimpleNamespace(toString=lambda: uuid)
        self.getInstanceId = lambda: handle
        self.getProperties = lambda: sum(_PROPERTY_BITS[name] for name in properties)
        self.getCharacteristics = lambda: children
        self.getDescriptors = lambda: [
            _Attribute("00002902-0000-1000-8000-00805f9b34fb", 0, owner=self)
        ]
        self.setWriteType = lambda kind: None
        self.setValue = lambda value: setattr(self, "value", value)


class JavaDevice:
    """A BluetoothDevice. Its first ``failures`` attempts end in Android's error 133."""

    def __init__(self, belt, failures):
        self.belt, self.failures, self.bond, self.gatts = belt, failures, BOND_NONE, []

    def connectGatt(self, context, auto_connect, callbacks, transport):
        self.gatts.append(gatt := _Gatt(self, callbacks))
        is_failure = len(self.gatts) <= self.failures
        gatt.answer(
            "onConnectionStateChange", *((133, DISCONNECTED) if is_failure else (0, CONNECTED))
        )
        return gatt

    def getBondState(self):
        return self.bond

    def createBond(self):
        self.bond = BOND_BONDING
        asyncio.get_running_loop().call_later(0.3, setattr, self, "bond", BOND_BONDED)
        return True


class _Gatt:
    def __init__(self, device, callbacks):
        self.is_closed = False
        self._device, self._belt, self._callbacks = device, device.belt, callbacks
        self._listening = {}
        self._belt.notify = self._notify

    def answer(self, name, *arguments):
        """Android answers on threads of its own."""
        thread = threading.Thread(target=getattr(self._callbacks, name), args=arguments)
        thread.start()
        thread.join()
        return True

    def requestMtu(self, mtu):
        return self.answer("onMtuChanged", 232, 0)

    def discoverServices(self):
        return self.answer("onServicesDiscovered", 0)

    def getServices(self):
        handles = iter(range(0, 1000, 10))
        return [
            _Attribute(
                uuid,
                next(handles),
                children=[_Attribute(u, next(handles), properties=p) for u, p in members.items()],
            )
            for uuid, members in self._belt.services.items()
        ]

    def setCharacteristicNotification(self, characteristic, is_on):
        return True

    def writeDescriptor(self, switch):
        if switch.value == (NOTIFICATIONS if "notify" in switch.owner.properties else INDICATIONS):
            self._listening[switch.owner.uuid] = switch.owner.getInstanceId()
        return self.answer("onDescriptorWrite", switch.uuid, 0)

    def readCharacteristic(self, characteristic):
        value = array("B", self._belt.read(characteristic.uuid))
        return self.answer("onCharacteristicRead", characteristic.getInstanceId(), 0, value)

    def writeCharacteristic(self, characteristic):
        status = 5 if self._device.bond != BOND_BONDED else 0
        if status == 0:
            self._belt.write(characteristic.uuid, bytes(characteristic.value), 232)
        return self.answer("onCharacteristicWrite", characteristic.getInstanceId(), status)

    def disconnect(self):
        self._belt.on_disconnect()

    def close(self):
        self.is_closed = True

    async def _notify(self, uuid, value):
        if uuid in self._listening:
            self.answer("onCharacteristicChanged", self._listening[uuid], array("B", value))
