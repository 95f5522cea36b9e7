"""Declare the boot receiver: buildozer has no setting that can add one to the manifest."""

from pathlib import Path
from typing import Any

_RECEIVER = """
        <receiver android:name="org.ambeat.phone.BootReceiver" android:exported="false">
            <intent-filter>
                <action android:name="android.intent.action.BOOT_COMPLETED" />
            </intent-filter>
        </receiver>
    </application>"""


def with_boot_receiver(manifest: str) -> str:
    return manifest.replace("</application>", _RECEIVER)


def after_apk_build(toolchain: Any) -> None:
    """python-for-android calls this once the manifest is rendered, before Gradle runs."""
    path = Path(toolchain._dist.dist_dir, "src/main/AndroidManifest.xml")
    path.write_text(with_boot_receiver(path.read_text()))
