"""The e-mail about new alerts. It names no patient and no finding."""

import time
from urllib.parse import urlsplit
from uuid import UUID

from django.conf import settings
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils import timezone

from ambeat import AmbeatError
from ambeat_server.accounts.models import Role, User
from ambeat_server.alerts.models import Alert

_SUBJECT = "Ambeat: an alert needs your attention"
_TO_CARE_TEAM = "There is a new alert for one of your patients. Sign in to see it:"
_TO_ADMINS = "There is a new alert for a patient with no active care team. Assign one:"
_FOOTER = "Ambeat is not a certified medical device or an emergency service."
# A mail server that hangs would otherwise stall the live lane once for every waiting patient.
_REST_AFTER_TIMEOUT_S = 60
_timed_out_at: list[float] = []


def alerts_mail(patient_id: UUID) -> None:
    """Send one e-mail for all of a patient's alerts that have had none.

    They are marked only afterwards, so a crash may repeat the e-mail but never loses it.
    """
    unsent = Alert.objects.filter(patient=patient_id, mailed_at=None)
    ids = list(unsent.order_by("created_at").values_list("pk", flat=True))
    if not ids:
        return
    _send(_message(patient_id, ids[-1]))
    for first in range(0, len(ids), 5000):
        unsent.filter(pk__in=ids[first : first + 5000]).update(mailed_at=timezone.now())


def _message(patient_id: UUID, alert_id: UUID) -> EmailMessage:
    active = User.objects.filter(is_active=True).values_list("email", flat=True)
    recipients, text, page = active.filter(patients=patient_id), _TO_CARE_TEAM, "review:worklist"
    if not recipients:
        recipients, text, page = active.filter(role=Role.ADMIN), _TO_ADMINS, "manage:patients"
    if not recipients:
        raise AmbeatError("An alert has no one to go to: no care team and no admin is active.")
    body = f"{text}\n\n{settings.BASE_URL}{reverse(page)}\n\n{_FOOTER}\n"
    # A repeat carries the same Message-ID, by which mail programs drop it.
    headers = {"Message-ID": f"<{alert_id.hex}@{urlsplit(settings.BASE_URL).hostname}>"}
    return EmailMessage(_SUBJECT, body, to=list(recipients), headers=headers)


def _send(message: EmailMessage) -> None:
    if _timed_out_at and time.monotonic() - _timed_out_at[0] < _REST_AFTER_TIMEOUT_S:
        raise TimeoutError("The mail server did not answer.")
    began = time.monotonic()
    try:
        message.send()
    except OSError:
        if time.monotonic() - began >= settings.EMAIL_TIMEOUT:
            _timed_out_at[:] = [time.monotonic()]
        raise
