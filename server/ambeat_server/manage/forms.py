from typing import Any

from django import forms
from django.db.models import Q

from ambeat.calibration import MIN_STRETCH_S
from ambeat_server.accounts.models import STAFF_ROLES, User
from ambeat_server.clinic.models import Movement, Patient
from ambeat_server.clinic.movements import LONGEST_NAME
from ambeat_server.ui.patient_forms import DetailsForm


class PatientForm(DetailsForm):
    team = forms.ModelMultipleChoiceField(
        User.objects.none(),
        label="Care team",
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="Only they see this patient's ECG and alerts. You cannot add yourself.",
    )

    def __init__(self, *args: Any, admin: User, **kwargs: Any) -> None:
        super().__init__(*args, by=admin, **kwargs)
        members = [] if self.instance._state.adding else list(self.instance.care_team.all())
        addable = Q(role__in=STAFF_ROLES, is_active=True) & ~Q(pk=admin.pk)
        team = self.fields["team"]
        team.queryset = User.objects.filter(addable | Q(pk__in=[each.pk for each in members]))
        team.label_from_instance = lambda user: f"{user.name} ({user.email})"
        team.initial = members


class EmailForm(forms.Form):
    email = forms.EmailField(label="E-mail", max_length=254)

    def clean_email(self) -> str:
        email = self.cleaned_data["email"].lower()
        if User.objects.filter(email=email).exists():
            raise forms.ValidationError("An account with this address already exists.")
        return email


class StaffForm(EmailForm):
    name = forms.CharField(max_length=200, help_text="As it should appear on signed reports.")
    role = forms.ChoiceField(
        choices=[(role, role.title()) for role in reversed(STAFF_ROLES)],
        help_text="A technician prepares reviews, and can neither order nor sign.",
    )

    field_order = ["name", "email", "role"]


class MovementForm(forms.ModelForm):
    duration_s = forms.IntegerField(
        label="Duration in seconds", min_value=int(MIN_STRETCH_S) + 5, max_value=600
    )

    class Meta:
        model = Movement
        fields = ["name", "instruction", "duration_s", "position", "in_use"]
        labels = {"position": "Place in the list", "in_use": "Patients are asked to do it"}
        help_texts = {"instruction": "The phone shows this to the patient."}

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        if "name" in self.changed_data and len(name) > LONGEST_NAME:
            raise forms.ValidationError(f"A name may have {LONGEST_NAME} characters at most.")
        return name


class EraseForm(forms.Form):
    name = forms.CharField(label="Type the patient's name to confirm")

    def __init__(self, *args: Any, patient: Patient, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._expected = patient.name.split()

    def clean_name(self) -> str:
        if self.cleaned_data["name"].split() != self._expected:
            raise forms.ValidationError("That is not this patient's name. Nothing was erased.")
        return self.cleaned_data["name"]
