"""Run by test_android: the staged app's service, with only the APK's packages to import."""

import configparser
import importlib
import json
import runpy
import sys
import threading
import time
from pathlib import Path

from tests.support import android

CHECKOUT = Path(__file__).parents[2]
FROM_KIVYS_RECIPE = {"filetype"}


class OnlyWhatTheApkHas:
    def __init__(self):
        spec = configparser.ConfigParser()
        spec.read(CHECKOUT / "mobile" / "buildozer.spec")
        listed = {name.partition("==")[0] for name in spec["app"]["requirements"].split(",")}
        self._allowed = {"ambeat", "ambeat_mobile", *listed, *FROM_KIVYS_RECIPE}

    def find_spec(self, name, path, target=None):
        is_standard = name in sys.stdlib_module_names or name.startswith("_sysconfigdata")
        if "." not in name and name not in self._allowed and not is_standard:
            raise ModuleNotFoundError(f"{name} is not in the APK", name=name)


def record(app, home, context):
    from ambeat.simulate import simulate
    from ambeat_mobile.belts.radio import Belt
    from ambeat_mobile.recorder.status import mark_watched, read_status
    from ambeat_mobile.store.database import Database
    from ambeat_mobile.store.plan import end_plan, plan_recording
    from ambeat_mobile.virtual.h10 import VirtualH10

    belt = VirtualH10(simulate(3600, acc_fs_hz=25), speed=10)
    belt.battery_percent = 5
    adapter = android.autoclass("android.bluetooth.BluetoothAdapter").getDefaultAdapter()
    adapter.getRemoteDevice.return_value = device = android.JavaDevice(belt, failures=1)
    database = Database(home)
    plan_recording(database, "patient", Belt(belt.address, belt.name), simulated=True)

    def wait_for(condition):
        while (status := read_status(home)) is None or not condition(status):
            assert service.is_alive()
            mark_watched(home)
            time.sleep(0.1)
        return status

    context.checkSelfPermission.return_value = -1
    service = threading.Thread(target=runpy.run_path, args=[str(app / "service.py")])
    service.start()
    wait_for(lambda status: status.problems == ["no_permission"])
    context.checkSelfPermission.return_value = 0
    wait_for(lambda status: status.problems == ["bluetooth_off"])
    adapter.getState.return_value = 12
    status = wait_for(lambda status: status.hr_bpm and "low_battery" in status.problems)
    end_plan(database)
    service.join()
    return {"hr_bpm": status.hr_bpm, "closed": [gatt.is_closed for gatt in device.gatts]}


def main(app, files):
    sys.path.insert(0, str(app))
    sys.meta_path.insert(0, OnlyWhatTheApkHas())
    context = android.install(files)
    package = importlib.import_module("ambeat_mobile")
    assert Path(package.__file__).is_relative_to(app)
    package.__path__.append(str(CHECKOUT / "mobile" / "ambeat_mobile"))  # for the virtual belt
    result = record(app, files / "ambeat", context)
    result["kivy_in_service"] = "kivy" in sys.modules
    titles = android.autoclass("java.lang.String").call_args_list
    result["notified"] = [call.args[0] for call in titles]
    importlib.import_module("ambeat_mobile.android.screens")
    print(json.dumps(result))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
