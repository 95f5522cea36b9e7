from django import forms

from ambeat_server.reports.drafts import PAPERS
from ambeat_server.review.forms import LinesField


class ReportForm(forms.Form):
    conclusion = LinesField(required=False, max_length=20_000, widget=forms.Textarea({"rows": 12}))
    paper = forms.ChoiceField(choices=[(paper, paper) for paper in PAPERS], required=False)
    replacing = forms.CharField(required=False)
    sent = LinesField(required=False)
    seen = forms.CharField(required=False)
    drafted = LinesField(required=False)  # the narrative from which the page's text came
    reason = LinesField(required=False, max_length=1000, widget=forms.Textarea({"rows": 2}))


class WithdrawalForm(forms.Form):
    reason = LinesField(required=False, max_length=1000)
