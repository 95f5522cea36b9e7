"""The form for the clinic's alert criteria, and for how alerts are sent."""

from typing import Any

from django import forms
from django.conf import settings

from ambeat_server.accounts.models import CLINICIAN_ROLES, User
from ambeat_server.alerts.criteria import DELIVERY_SETTINGS, DIGEST_HOUR, all_criteria, is_switch
from ambeat_server.ui.criteria_fields import threshold_field


class ClinicCriteriaForm(forms.Form):
    def __init__(self, *args: Any, admin: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._criteria = [each for each in all_criteria() if not each.is_of_patient]
        for each in (*self._criteria, *DELIVERY_SETTINGS):
            if is_switch(each):
                self.fields[each.key] = forms.BooleanField(label=each.title, required=False)
                # Django ticks a box whose value is 0.
                self.initial[each.key] = bool(self.initial[each.key])
            else:
                self.fields[each.key] = threshold_field(each)
        self.fields[DIGEST_HOUR.key].help_text = f"In {settings.TIME_ZONE}."
        staff = User.objects.filter(is_active=True, role__in=CLINICIAN_ROLES)
        is_named = self.initial.get("second_contact") == admin
        self.fields["second_contact"] = forms.ModelChoiceField(
            staff if is_named else staff.exclude(pk=admin.pk),
            required=False,
            empty_label="Nobody: tell the admins",
            help_text=(
                "Told when a repeated alert gets no answer either, or when nobody on the care team "
                "can be reached. They then join that patient's care team, and so see the record."
            ),
        )

    def criteria_fields(self) -> list[forms.BoundField]:
        return [self[each.key] for each in self._criteria]

    def delivery_fields(self) -> list[forms.BoundField]:
        remind, *digest = (self[each.key] for each in DELIVERY_SETTINGS)
        return [remind, self["second_contact"], *digest]
