"""The form of a patient's details, which an admin's pages and a clinician's share."""

from datetime import date
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.utils import timezone

from ambeat_server.accounts.models import User
from ambeat_server.audit.services import audit_listing
from ambeat_server.clinic.models import Patient
from ambeat_server.clinic.patients import DETAILS, namesakes


@cache
def _zone_choices() -> list[tuple[str, str]]:
    names = [name for name in available_timezones() if "/" in name or name == "UTC"]
    return [(name, name.replace("_", " ")) for name in sorted(names)]


class DetailsForm(forms.ModelForm):
    """Asks before it takes a name and a date of birth that another patient has."""

    time_zone = forms.ChoiceField(choices=_zone_choices, help_text="Reports show times in it.")
    is_another = forms.BooleanField(
        label="This is another person", required=False, widget=forms.HiddenInput
    )

    class Meta:
        model = Patient
        fields = DETAILS
        widgets = {"birth_date": forms.DateInput({"type": "date"}, format="%Y-%m-%d")}

    def __init__(self, *args: Any, by: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._by = by

    def clean_birth_date(self) -> date | None:
        birth_date = self.cleaned_data["birth_date"]
        if birth_date and not date(1900, 1, 1) <= birth_date <= timezone.localdate():
            raise forms.ValidationError("The date of birth must lie between 1900 and today.")
        return birth_date

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        if not {"name", "birth_date"} & set(self.changed_data):
            return
        alike = namesakes(given.get("name", ""), given.get("birth_date"))
        if others := list(alike.exclude(pk=self.instance.pk)):
            self.fields["is_another"].widget = forms.CheckboxInput()
            if not given["is_another"]:
                audit_listing(self._by, "patient.namesake", [each.pk for each in others])
                self.add_error(None, self._warning(others[0]))

    def _warning(self, other: Patient) -> str:
        if self._by.is_admin or other.care_team.filter(pk=self._by.pk).exists():
            number = f", as number {other.record_number}" if other.record_number else ""
            where = f"{other.name} is enrolled with this date of birth{number}. Use that record"
        else:
            where = "A patient of this name and date of birth is enrolled. Ask an admin for access"
        return f"{where}, or tick “This is another person”."
