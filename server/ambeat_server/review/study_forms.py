"""The forms for enrolling a patient, ordering a study, and copying a paper diary."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone

from ambeat_server.accounts.models import Role, User
from ambeat_server.recordings.models import Symptom
from ambeat_server.studies.models import LONGEST_DAYS
from ambeat_server.studies.orders import Order
from ambeat_server.ui.patient_forms import DetailsForm

_FIRST_YEAR = 1971


class ClockTimeField(forms.DateTimeField):
    """A time on the patient's clock, with no zone. It lies at most ``ahead`` in the future."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")

    def __init__(self, *, ahead: timedelta = timedelta(minutes=5), **options: Any) -> None:
        super().__init__(**options)
        self.ahead, self.zone = ahead, ZoneInfo("UTC")

    def to_python(self, value: Any) -> datetime | None:
        if value in self.empty_values:
            return None
        try:
            moment = datetime.fromisoformat(str(value).strip()).replace(tzinfo=None)
        except ValueError:
            raise forms.ValidationError("Give a date and a time.") from None
        if moment.year < _FIRST_YEAR:
            raise forms.ValidationError(f"The year must be {_FIRST_YEAR} or later.")
        if moment > (timezone.now() + self.ahead).astimezone(self.zone).replace(tzinfo=None):
            limit = f"over {self.ahead.days} days ahead" if self.ahead.days else "in the future"
            raise forms.ValidationError(f"That time lies {limit}.")
        return moment


class ClockForm(forms.Form):
    """A form whose times are in a patient's ``zone``."""

    def __init__(self, *args: Any, zone: ZoneInfo, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field, ClockTimeField):
                field.zone = zone


class EnrolForm(DetailsForm):
    colleagues = forms.ModelMultipleChoiceField(
        User.objects.none(),
        label="Care team, besides you",
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="Only the care team sees this patient's ECG and alerts.",
    )

    def __init__(self, *args: Any, by: User, **kwargs: Any) -> None:
        super().__init__(*args, by=by, **kwargs)
        staff = User.objects.filter(role__in=(Role.CLINICIAN, Role.TECHNICIAN), is_active=True)
        colleagues = self.fields["colleagues"]
        colleagues.queryset = staff.exclude(pk=by.pk)
        colleagues.label_from_instance = lambda user: f"{user.name} ({user.role})"
        if not colleagues.queryset.exists():
            colleagues.widget = forms.MultipleHiddenInput()


class OrderForm(ClockForm):
    indication = forms.CharField(max_length=500, help_text="The question that it should answer.")
    medication = forms.CharField(max_length=500, required=False)
    pacemaker = forms.BooleanField(
        label="Pacemaker", required=False, help_text="The patient's alert criteria follow this."
    )
    referrer = forms.CharField(max_length=200, required=False)
    days = forms.IntegerField(
        label="Length in days",
        min_value=1,
        max_value=LONGEST_DAYS,
        initial=14,
        help_text="Counted from the first signal. The app then ends by itself.",
    )
    start = ClockTimeField(
        ahead=timedelta(days=365),
        required=False,
        help_text="Empty means now. An earlier start takes in the recordings since then.",
    )

    def order(self) -> Order:
        names = ("indication", "medication", "pacemaker", "referrer")
        return Order(**{name: self.cleaned_data[name] for name in names})


class NoteForm(forms.Form):
    note = forms.CharField(max_length=500, required=False)


class DiaryForm(ClockForm):
    at = ClockTimeField(label="When")
    kind = forms.ChoiceField(
        label="What", choices=[("", "Not described"), *Symptom.Kind.choices], required=False
    )
    minutes = forms.IntegerField(
        label="Lasted, in minutes", min_value=1, max_value=30 * 1440, required=False
    )
    activity = forms.ChoiceField(
        label="While", choices=[("", "Not stated"), *Symptom.Activity.choices], required=False
    )
    note = forms.CharField(label="The patient's words", max_length=2000, required=False)
