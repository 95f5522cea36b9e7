"""Whether a new analysis says anything that a clinician who signed the old one should read."""

import json
import math
from typing import Any

from ambeat.findings import KINDS, Form
from ambeat.report import Summary
from ambeat.report.schema import Finding
from ambeat_server.reports.models import SignedReport, SignedSummary

_RATE_SHARE = 0.05
_AMOUNT_SHARE = 0.1
_RATES = ("min_hr_bpm", "mean_hr_bpm", "max_hr_bpm")
_INTERVALS = ("pr_ms", "qrs_ms", "qtc_fridericia_ms")


def signed_summary_of(report: SignedReport) -> Summary | None:
    """Return the summary that was signed. Release 0.1.0 kept none."""
    kept = SignedSummary.objects.filter(report=report).first()
    return json.loads(kept.text) if kept else None


def says_the_same(signed: Summary, present: Summary) -> bool:
    """Say whether two summaries differ only in wording, in form and in the noise of measurement."""
    then, now = ({each["label"]: each for each in one["findings"]} for one in (signed, present))
    intervals = ((signed["intervals"][key], present["intervals"][key]) for key in _INTERVALS)
    # Release 0.1.0 took the extremes in another way, which is no reason to sign again.
    rates = _RATES if "longest_rr_s" in signed else ("mean_hr_bpm",)
    return (
        then.keys() == now.keys()
        and all(_is_same_finding(then[label], now[label]) for label in then)
        # One that was dated out of the recording leaves no other trace in it.
        and len(signed["symptoms"]) == len(present["symptoms"])
        and _is_near(signed["analysable_s"], present["analysable_s"], _AMOUNT_SHARE)
        and all(_is_near(dict(signed)[key], dict(present)[key], _RATE_SHARE) for key in rates)
        # An interval that only one of the two could measure contradicts nothing.
        and all(None in pair or _is_near(*pair, _RATE_SHARE) for pair in intervals)
    )


def _is_same_finding(then: Finding, now: Finding) -> bool:
    if then["urgency"] != now["urgency"] or _grade(then) != _grade(now):
        return False
    is_routine, form = now["urgency"] == "routine", KINDS[now["label"]].form
    if form is Form.RHYTHM:
        # One episode may be cut into two, so its time counts and not the number.
        is_as_much = _is_near(then["total_s"], now["total_s"], _AMOUNT_SHARE, least=2)
    elif is_routine or form is Form.TOTAL:
        is_as_much = _is_near(then["count"], now["count"], _AMOUNT_SHARE, least=2)
    else:
        is_as_much = then["count"] == now["count"]
    if is_routine or form is Form.TOTAL:
        return is_as_much
    worst_then, worst_now = then["example"], now["example"]
    return (
        is_as_much
        and _is_near(worst_then["hr_bpm"], worst_now["hr_bpm"], _AMOUNT_SHARE)
        and (
            form is Form.RHYTHM
            or _is_near(worst_then["duration_s"], worst_now["duration_s"], _AMOUNT_SHARE)
        )
    )


def _grade(finding: Finding) -> str | None:
    reason = finding["example"]["reason"]
    return reason if reason in KINDS[finding["label"]].grades else None


def _is_near(one: Any, other: Any, share: float, *, least: float = 0.1) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=share, abs_tol=least)
