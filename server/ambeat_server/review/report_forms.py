from typing import Any

from django import forms

from ambeat_server.reports.drafts import PAPERS


class ConclusionField(forms.CharField):
    def to_python(self, value: Any) -> str:
        # A form sends CR LF and htmx sends LF, and the same text must not count as a change.
        return super().to_python(value).replace("\r\n", "\n")


class ReportForm(forms.Form):
    conclusion = ConclusionField(
        required=False, max_length=20_000, widget=forms.Textarea({"rows": 12})
    )
    paper = forms.ChoiceField(choices=[(paper, paper) for paper in PAPERS], required=False)
    replacing = forms.CharField(required=False)
    sent = ConclusionField(required=False)
    seen = forms.CharField(required=False)
    drafted = ConclusionField(required=False)  # the narrative from which the page's text came
    reason = ConclusionField(required=False, max_length=1000, widget=forms.Textarea({"rows": 2}))


class WithdrawalForm(forms.Form):
    reason = ConclusionField(required=False, max_length=1000)
