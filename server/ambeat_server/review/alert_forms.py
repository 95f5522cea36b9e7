"""The forms for an alert's follow-up, and for a patient's alert criteria."""

from typing import Any

from django import forms

from ambeat.findings import Criterion, kinds_where
from ambeat_server.alerts.criteria import all_criteria, clinic_values, is_switch, value_text
from ambeat_server.alerts.models import FollowUp, Outcome
from ambeat_server.review.forms import LinesField
from ambeat_server.ui.criteria_fields import threshold_field


class FollowUpForm(forms.Form):
    outcome = forms.ChoiceField(
        label="What was done", choices=Outcome, required=False, widget=forms.RadioSelect
    )
    note = LinesField(
        max_length=FollowUp.NOTE_LENGTH,
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="It is printed in the report, which the patient can read once it is signed.",
    )


class OverridesForm(forms.Form):
    """A field for each criterion. One that is left blank follows the clinic."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        clinic = clinic_values()
        for criterion in all_criteria():
            inherited = f"As the clinic: {value_text(criterion, clinic[criterion.key])}"
            if is_switch(criterion):
                blank = "Not stated" if criterion.is_of_patient else inherited
                choices = [("", blank), (1.0, "Yes"), (0.0, "No")]
                field = forms.TypedChoiceField(choices=choices, coerce=float, empty_value=None)
                field.label, field.help_text = criterion.title, _effect_text(criterion)
            else:
                field = threshold_field(criterion)
                field.widget.attrs["placeholder"] = inherited
            field.required = False
            self.fields[criterion.key] = field

    @property
    def overrides(self) -> dict[str, float]:
        return {key: value for key, value in self.cleaned_data.items() if value is not None}


def _effect_text(switch: Criterion) -> str:
    titles = "; ".join(kind.title for kind in kinds_where(lambda kind: switch in kind.criteria))
    when = "After the patient's first alert of each" if switch.spares_first else "Unless critical"
    return f"{when}, these raise no alert: {titles}."
