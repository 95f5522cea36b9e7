"""What the patient wants recorded. The screens write it and the recorder obeys it."""

from dataclasses import dataclass

from ambeat.errors import InputError
from ambeat_mobile.belts.radio import Belt
from ambeat_mobile.store.database import Database
from ambeat_mobile.store.recordings import begin_recording, set_rates


@dataclass(frozen=True)
class Plan:
    recording_id: str
    belt: Belt


def remembered_belt(database: Database) -> Belt | None:
    saved = database.get("belt")
    return None if saved is None else Belt(**saved)


def load_plan(database: Database) -> Plan | None:
    saved = database.get("record")
    return None if saved is None else Plan(saved["id"], Belt(**saved["belt"]))


def plan_recording(database: Database, patient: str, belt: Belt, *, simulated: bool) -> Plan:
    """Ask for a new recording, which ends any other, and remember the belt."""
    if belt.driver is None:
        raise InputError(f"{belt.name} gives heart rate only, and no ECG.")
    with database.transaction():
        description = {"belt": belt.name, "simulated": simulated}
        recording_id = begin_recording(database, patient, description)
        set_rates(database, recording_id, belt.driver.rates_hz)
        database.put("belt", vars(belt))
        database.put("record", {"id": recording_id, "belt": vars(belt)})
    return Plan(recording_id, belt)


def end_plan(database: Database) -> None:
    database.put("record", None)
