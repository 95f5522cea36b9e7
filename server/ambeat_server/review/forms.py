from typing import Any

from django import forms

from ambeat.errors import InputError
from ambeat.findings import Urgency
from ambeat.findings.rate import CRITICAL_SLOW_BPM
from ambeat.rate_limits import RateLimits
from ambeat_server.review.places import GROUP_PATTERN, ORDERS
from ambeat_server.review.strips import CLEANING_METHODS, LONGEST_CLEANED_S, LONGEST_RAW_S
from ambeat_server.review.worklist import REASONS

LATEST_S = 1e8
_LONGEST_REPORT_STRIP_S = 60.0


def checked(form: forms.Form) -> dict[str, Any]:
    """Return a form's values, or raise the first thing wrong with them."""
    for name, errors in form.errors.items():
        raise InputError(errors[0] if name == "__all__" else f"{name}: {errors[0]}")
    return form.cleaned_data


def _time(*, required: bool = True) -> forms.FloatField:
    return forms.FloatField(min_value=0, max_value=LATEST_S, required=required)


class LinesField(forms.CharField):
    """Text whose line breaks are LF.

    A form sends CR LF and htmx sends LF, and the same text must not count as a change. A browser
    also counts a line break as one character towards the greatest length.
    """

    def to_python(self, value: Any) -> str:
        return super().to_python(value).replace("\r\n", "\n")


class SearchForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Name or record number"}),
    )

    def value(self, name: str) -> Any:
        """A filter that is wrong is shown as wrong, and hides nothing."""
        return None if name in self.errors else self.cleaned_data[name]


class WorklistForm(SearchForm):
    urgency = forms.ChoiceField(
        required=False,
        choices=[
            ("", "Any"),
            (int(Urgency.IMPORTANT), "Important or urgent"),
            (int(Urgency.URGENT), "Urgent"),
        ],
    )
    show = forms.ChoiceField(
        required=False, choices=[(name, name) for name in REASONS], widget=forms.HiddenInput
    )


class LimitsForm(forms.Form):
    # A lower limit would mute a critical rate.
    low_bpm = forms.IntegerField(label="Low, bpm", min_value=CRITICAL_SLOW_BPM, max_value=100)
    high_bpm = forms.IntegerField(label="High at rest, bpm", min_value=60, max_value=250)
    ceiling_bpm = forms.IntegerField(label="Ceiling, bpm", min_value=60, max_value=300)

    def clean(self) -> None:
        if not self.errors:
            try:
                self.limits = RateLimits(**self.cleaned_data)
            except InputError as error:
                message = "The limits must rise: low, then high, then ceiling."
                raise forms.ValidationError(message) from error


class OverviewQuery(forms.Form):
    start_s = _time(required=False)
    zoom_s = forms.FloatField(min_value=60, max_value=LATEST_S, required=False)


class _Stretch(forms.Form):
    start_s = _time()
    end_s = _time()

    def require_at_most(self, longest_s: float) -> None:
        if self.errors:
            return
        length_s = self.cleaned_data["end_s"] - self.cleaned_data["start_s"]
        if not 0 < round(length_s, 3) <= longest_s:
            raise forms.ValidationError(f"A strip lasts more than 0 and at most {longest_s:g} s.")


class StripQuery(_Stretch):
    method = forms.TypedChoiceField(
        choices=CLEANING_METHODS.items(), required=False, empty_value=None
    )
    lead = forms.IntegerField(min_value=0, required=False)
    bare = forms.BooleanField(required=False)

    def clean(self) -> None:
        self.require_at_most(LONGEST_CLEANED_S if self.data.get("method") else LONGEST_RAW_S)


class ReportStripForm(_Stretch):
    title = forms.CharField(max_length=120)

    def clean(self) -> None:
        self.require_at_most(_LONGEST_REPORT_STRIP_S)


class _OfGroup(forms.Form):
    group = forms.RegexField(GROUP_PATTERN)


class GridQuery(_OfGroup):
    order = forms.ChoiceField(choices=[(name, name) for name in ORDERS], required=False)
    at = forms.IntegerField(min_value=0, max_value=10**9, required=False)
    held = forms.CharField(max_length=1000, required=False)


class RestForm(_OfGroup):
    count = forms.IntegerField(min_value=0)


class FindingQuery(_OfGroup):
    step = forms.TypedChoiceField(
        choices=[(1, "next"), (-1, "previous")], coerce=int, required=False, empty_value=1
    )
    from_s = forms.FloatField(required=False)
    index = forms.IntegerField(min_value=0, max_value=10**9, required=False)


class RevisionForm(forms.Form):
    revision = forms.IntegerField(min_value=0)


class UndoForm(RevisionForm):
    correction = forms.UUIDField(required=False)
