"""Everything that can be wrong, in the words that the patient reads, with what to do."""

from enum import StrEnum
from typing import NamedTuple

from ambeat_mobile.language import _


class Problem(StrEnum):
    """Most pressing first. The values of `belts.driver.Trouble` are among these."""

    NO_HEARTBEAT = "no_heartbeat"
    RATE_HIGH = "rate_high"
    RATE_LOW = "rate_low"
    NO_PERMISSION = "no_permission"
    BLUETOOTH_OFF = "bluetooth_off"
    NO_LOCATION_PERMISSION = "no_location_permission"
    LOCATION_OFF = "location_off"
    NO_BLUETOOTH = "no_bluetooth"
    NO_ECG = "no_ecg"
    DISK_FULL = "disk_full"
    UNREACHABLE = "unreachable"
    NO_SIGNAL = "no_signal"
    BELT_OFF = "belt_off"
    POOR_CONTACT = "poor_contact"
    REVOKED = "revoked"
    OVER_LIMIT = "over_limit"
    NOT_SENDING = "not_sending"
    RATE_RAISED = "rate_raised"
    LOW_SPACE = "low_space"
    LOW_BATTERY = "low_battery"


class News(StrEnum):
    """What is worth a notification, and is no problem."""

    FINISHED = "finished"
    REPORT_READY = "report_ready"


class Advice(NamedTuple):
    title: str
    text: str


def advice_for(problem: Problem | News) -> Advice:
    if_unwell = _("If you feel unwell, call the emergency number.")
    free_space = _("Free some space: delete videos, or apps you do not use.")
    advice: dict[Problem | News, Advice] = {
        News.FINISHED: Advice(
            _("You have finished"), _("Take the belt off, and unsnap the sensor.")
        ),
        News.REPORT_READY: Advice(_("Your report is ready"), _("Open Ambeat to read it.")),
        Problem.RATE_HIGH: Advice(
            _("Your heart rate is high"), _("Sit and rest.") + " " + if_unwell
        ),
        Problem.RATE_LOW: Advice(
            _("Your heart rate is low"), _("Sit or lie down.") + " " + if_unwell
        ),
        Problem.NO_PERMISSION: Advice(
            _("Permission needed"),
            _("Allow “Nearby devices” for Ambeat, so it can reach the belt."),
        ),
        Problem.NO_LOCATION_PERMISSION: Advice(
            _("Permission needed"),
            _(
                "Under Permissions, allow “Location” while using the app. "
                "This phone needs it to find the belt. Ambeat does not record where you are."
            ),
        ),
        Problem.LOCATION_OFF: Advice(
            _("Location is off"), _("Turn on “Use location”. This phone needs it to find the belt.")
        ),
        Problem.NOT_SENDING: Advice(
            _("Not sent for over an hour"),
            _("It is safe on this phone, but your clinic cannot see it yet. Try Wi-Fi."),
        ),
        Problem.BLUETOOTH_OFF: Advice(
            _("Bluetooth is off"), _("Turn Bluetooth on. The belt then connects by itself.")
        ),
        Problem.NO_BLUETOOTH: Advice(
            _("No Bluetooth found"),
            _("Restart this device. If that does not help, ask your clinic."),
        ),
        Problem.NO_ECG: Advice(
            _("This belt sends no ECG"),
            _("It only counts heartbeats. Ask your clinic for an up-to-date Polar H10."),
        ),
        Problem.DISK_FULL: Advice(_("Your phone is full"), free_space),
        Problem.UNREACHABLE: Advice(
            _("Belt not connected"),
            _("Wear the belt, snap the sensor on, and keep this phone near."),
        ),
        Problem.NO_HEARTBEAT: Advice(
            _("No heartbeat signal"), _("Check that the belt is on.") + " " + if_unwell
        ),
        Problem.NO_SIGNAL: Advice(
            _("Is the belt on?"),
            _("If you took it off, all is well. If you are wearing it and feel unwell, get help."),
        ),
        Problem.BELT_OFF: Advice(
            _("The belt is off"),
            _("Put it back on when you can. Recording then carries on by itself."),
        ),
        Problem.RATE_RAISED: Advice(
            _("Your heart rate is up"),
            _("That is usual during and after exercise. If you were resting, tell your clinic."),
        ),
        Problem.POOR_CONTACT: Advice(
            _("Poor contact"), _("Wet the electrodes inside the belt, and make the belt snug.")
        ),
        Problem.REVOKED: Advice(
            _("Not reaching your clinic"),
            _("Your recording is safe here. Ask your clinic for a new code."),
        ),
        Problem.OVER_LIMIT: Advice(
            _("Not reaching your clinic"),
            _("This phone has reached its limit. Your recording is safe here. Tell your clinic."),
        ),
        Problem.LOW_SPACE: Advice(_("Your phone is nearly full"), free_space),
        Problem.LOW_BATTERY: Advice(
            _("Belt battery is low"), _("Put a new coin battery in the sensor, or ask your clinic.")
        ),
    }
    return advice[problem]
