"""What the clinic's records tell the layers above."""

from zoneinfo import ZoneInfo

from ambeat_server.clinic.models import Patient
from ambeat_server.lib.hooks import Hook


@Hook
def patient_settings_changed(patient: Patient) -> None:
    """Announce that a patient's new rate limits or time zone have been saved."""


@Hook
def time_zone_changed(patient: Patient, before: ZoneInfo) -> None:
    """Announce a new zone, in which the times that were read off the patient's clock now lie."""
