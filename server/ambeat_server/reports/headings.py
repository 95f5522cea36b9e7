"""Whether a signed report still names the right patient and the right order."""

from datetime import date
from typing import Any

from django.db.models import Exists, F, OuterRef, Q

from ambeat.report.clock import day_text
from ambeat_server.recordings.models import Recording
from ambeat_server.reports.models import SignedHeading, SignedReport
from ambeat_server.studies.selectors import study_of

_OF_PATIENT = ("name", "record_number", "birth_date", "sex", "time_zone")
_OF_ORDER = ("indication", "medication", "pacemaker", "referrer")


def heading_of(recording: Recording) -> dict[str, Any]:
    """Return the present values of the fields of a `SignedHeading`."""
    study = study_of(recording)
    return {
        **{name: getattr(recording.patient, name) for name in _OF_PATIENT},
        **{name: getattr(study, name) for name in _OF_ORDER},
    }


def heading_changes(report: SignedReport, recording: Recording) -> dict[str, str]:
    """Return a sentence on each field that differs from when the report was signed, by its name."""
    signed = SignedHeading.objects.filter(report=report).first()
    if signed is None:
        return {}
    return {
        name: (
            f"{SignedHeading._meta.get_field(name).verbose_name.capitalize()}: "
            f"was {_shown(getattr(signed, name))}, now {_shown(value)}."
        )
        for name, value in heading_of(recording).items()
        if value != getattr(signed, name)
    }


def is_of_patient(field: str) -> bool:
    return field in _OF_PATIENT


def still_holds() -> Q:
    """Pick the signed reports that are not withdrawn and have no `heading_changes`."""

    def same(owner: str, name: str) -> Q:
        own, present = f"heading__{name}", f"recording__{owner}__{name}"
        return Q(**{own: F(present)}) | Q(**{own: None, present: None})

    patient = Q(*(same("patient", name) for name in _OF_PATIENT))
    order = Q(*(same("study", name) for name in _OF_ORDER)) | Q(recording__study=None)
    # A server of release 0.1.0 signs without one.
    return Q(withdrawal=None) & (Q(heading=None) | (patient & order))


def is_withdrawn() -> Q:
    """Say of each recording of a query whether all of its signed reports are withdrawn."""
    reports = SignedReport.objects.filter(recording=OuterRef("pk"))
    return Exists(reports) & ~Exists(reports.filter(withdrawal=None))


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return day_text(value)
    return f"“{' '.join(value.split())}”" if value else "not given"
