"""Notifications, permissions, the foreground service and the rest, as Android does them."""

import asyncio
from pathlib import Path
from typing import Any

from jnius import autoclass, cast

from ambeat_mobile.android import java
from ambeat_mobile.host import Host
from ambeat_mobile.language import _
from ambeat_mobile.problems import Advice, Problem

_ADVICE_CHANNEL = "advice"
_SERVICE_CHANNEL = "org.kivy.p4a1"  # python-for-android's own, which it would make invisible
_FIRST_NOTIFICATION_ID = 100
_VIBRATION_MS = 400
_SETTINGS_OF = {
    Problem.BLUETOOTH_OFF: "android.settings.BLUETOOTH_SETTINGS",
    Problem.NO_PERMISSION: "android.settings.APPLICATION_DETAILS_SETTINGS",
    Problem.DISK_FULL: "android.settings.INTERNAL_STORAGE_SETTINGS",
    Problem.LOW_SPACE: "android.settings.INTERNAL_STORAGE_SETTINGS",
}


class AndroidHost(Host):
    fixable = frozenset(_SETTINGS_OF)

    def __init__(self) -> None:
        self._context = java.context()

    def home(self) -> Path:
        """Private to the app, kept through updates, and left out of cloud backups."""
        return Path(self._context.getNoBackupFilesDir().getAbsolutePath()) / "ambeat"

    def device_name(self) -> str:
        return str(autoclass("android.os.Build").MODEL)

    def languages(self) -> list[str]:
        return [autoclass("java.util.Locale").getDefault().toString()]

    def on_wifi(self) -> bool:
        return not self._manager(
            "connectivity", "android.net.ConnectivityManager"
        ).isActiveNetworkMetered()

    def notify(self, problem: Problem, advice: Advice) -> None:
        pending = autoclass("android.app.PendingIntent")
        open_app = self._context.getPackageManager().getLaunchIntentForPackage(self._package)
        builder = autoclass("android.app.Notification$Builder")(self._context, _ADVICE_CHANNEL)
        builder.setContentTitle(_characters(advice.title))
        builder.setContentText(_characters(advice.text))
        whole_text = autoclass("android.app.Notification$BigTextStyle")()
        builder.setStyle(whole_text.bigText(_characters(advice.text)))
        builder.setSmallIcon(self._context.getApplicationInfo().icon)
        builder.setContentIntent(
            pending.getActivity(self._context, 0, open_app, pending.FLAG_IMMUTABLE)
        )
        builder.setAutoCancel(True)
        self._notifications().notify(_notification_id(problem), builder.build())

    def withdraw(self, problem: Problem) -> None:
        self._notifications().cancel(_notification_id(problem))

    async def ask_permissions(self) -> None:
        from android.permissions import request_permissions  # needs the activity

        if wanted := java.missing(java.bluetooth_permissions() + java.notification_permissions()):
            answered, loop = asyncio.Event(), asyncio.get_running_loop()
            request_permissions(wanted, lambda *_answer: loop.call_soon_threadsafe(answered.set))
            await answered.wait()
        if not self._power().isIgnoringBatteryOptimizations(self._package):
            self._open("android.settings.REQUEST_IGNORE_BATTERY_OPTIMIZATIONS", of_this_app=True)

    def fix(self, problem: Problem) -> None:
        self._open(_SETTINGS_OF[problem], of_this_app=problem is Problem.NO_PERMISSION)

    def start_recorder(self) -> None:
        channel, manager = autoclass("android.app.NotificationChannel"), self._notifications()
        for channel_id, name, importance in (
            (_ADVICE_CHANNEL, _("Belt and heart rate"), manager.IMPORTANCE_HIGH),
            (_SERVICE_CHANNEL, _("Recording"), manager.IMPORTANCE_LOW),
        ):
            manager.createNotificationChannel(channel(channel_id, _characters(name), importance))
        service = autoclass(f"{self._package}.ServiceRecorder")
        service.start(self._context, "", "Ambeat", _("Working in the background"), "")

    def stay_awake(self) -> Any:
        """Keep the processor running with the screen off, for as long as the lock is kept."""
        power = self._power()
        lock = power.newWakeLock(power.PARTIAL_WAKE_LOCK, "ambeat:recorder")
        lock.acquire()
        return lock

    def open_pdf(self, path: Path) -> None:
        """No viewer can read private storage, so the report is copied to Downloads."""
        details = autoclass("android.content.ContentValues")()
        details.put("_display_name", f"{_('Ambeat report')}.pdf")
        details.put("mime_type", "application/pdf")
        resolver = self._context.getContentResolver()
        downloads = autoclass("android.provider.MediaStore$Downloads").EXTERNAL_CONTENT_URI
        address = resolver.insert(downloads, details)
        stream = resolver.openOutputStream(address)
        try:
            stream.write(path.read_bytes())
        finally:
            stream.close()
        intent = autoclass("android.content.Intent")("android.intent.action.VIEW")
        intent.setDataAndType(address, "application/pdf")
        intent.addFlags(intent.FLAG_GRANT_READ_URI_PERMISSION)
        self._context.startActivity(intent)

    def keep_screen_on(self, is_on: bool) -> None:
        from android.runnable import run_on_ui_thread  # needs the activity

        flag = autoclass("android.view.WindowManager$LayoutParams").FLAG_KEEP_SCREEN_ON
        run_on_ui_thread(_set_window_flag)(self._context.getWindow(), flag, is_on)

    def vibrate(self) -> None:
        effect = autoclass("android.os.VibrationEffect")
        once = effect.createOneShot(_VIBRATION_MS, effect.DEFAULT_AMPLITUDE)
        self._manager("vibrator", "android.os.Vibrator").vibrate(once)

    @property
    def _package(self) -> str:
        return str(self._context.getPackageName())

    def _manager(self, name: str, java_class: str) -> Any:
        return cast(java_class, self._context.getSystemService(name))

    def _notifications(self) -> Any:
        return self._manager("notification", "android.app.NotificationManager")

    def _power(self) -> Any:
        return self._manager("power", "android.os.PowerManager")

    def _open(self, action: str, *, of_this_app: bool) -> None:
        intent = autoclass("android.content.Intent")(action)
        if of_this_app:
            intent.setData(autoclass("android.net.Uri").parse(f"package:{self._package}"))
        self._context.startActivity(intent)


def _characters(text: str) -> Any:
    return cast("java.lang.CharSequence", autoclass("java.lang.String")(text))


def _notification_id(problem: Problem) -> int:
    return _FIRST_NOTIFICATION_ID + list(Problem).index(problem)


def _set_window_flag(window: Any, flag: int, is_set: bool) -> None:
    window.setFlags(flag if is_set else 0, flag)
