"""The Android context, which is the activity in the app and the service in the recorder."""

import os
from typing import Any

from jnius import autoclass

_ANDROID_12 = 31
_ANDROID_13 = 33
_GRANTED = 0


def is_service() -> bool:
    return "PYTHON_SERVICE_ARGUMENT" in os.environ


def context() -> Any:
    if is_service():
        return autoclass("org.kivy.android.PythonService").mService
    return autoclass("org.kivy.android.PythonActivity").mActivity


def bluetooth_permissions() -> list[str]:
    if autoclass("android.os.Build$VERSION").SDK_INT >= _ANDROID_12:
        return ["android.permission.BLUETOOTH_SCAN", "android.permission.BLUETOOTH_CONNECT"]
    return ["android.permission.ACCESS_FINE_LOCATION"]


def notification_permissions() -> list[str]:
    is_asked = autoclass("android.os.Build$VERSION").SDK_INT >= _ANDROID_13
    return ["android.permission.POST_NOTIFICATIONS"] if is_asked else []


def missing(permissions: list[str]) -> list[str]:
    return [name for name in permissions if context().checkSelfPermission(name) != _GRANTED]
