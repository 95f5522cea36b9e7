"""What an amendment changes, and why."""

from collections.abc import Iterator
from typing import Any

from ambeat.report import Clock, Summary, overview_facts, underlying_text
from ambeat.report.schema import Finding
from ambeat_server.reports.changes import signed_summary_of
from ambeat_server.reports.drafts import Draft
from ambeat_server.reports.headings import heading_changes, is_of_patient

# The findings tell of these, or they say nothing of the heart.
_UNLISTED_FACTS = ("Longest RR", "Artifact episodes", "Analysable but noisy", "Of them flat")
_SECTIONS_BEFORE_ECTOPY = 3


def suggested_reason(draft: Draft) -> str:
    """Say what has happened since the last signature. It is empty if only the text differs."""
    last = draft.last_signed
    if last is None:
        return ""
    signed, now = signed_summary_of(last) or draft.summary, draft.summary
    fields = heading_changes(last, draft.recording)
    causes = {
        "The last report was withdrawn.": last.is_withdrawn,
        "The patient's details were changed.": any(map(is_of_patient, fields)),
        "The order was changed.": not all(map(is_of_patient, fields)),
        "The review was corrected after signing.": last.review_revision != draft.review.revision,
        "More signal arrived.": last.received_chunks != draft.recording.received_chunks,
        "The diary of symptoms changed.": _symptoms(signed).keys() != _symptoms(now).keys(),
        "The recording was analysed again.": signed["analysis_version"] != now["analysis_version"],
    }
    return " ".join(cause for cause, holds in causes.items() if holds)


def amendment_changes(draft: Draft, conclusion: str) -> list[str]:
    """Return a line on each way in which the draft differs from the last signed report."""
    last = draft.last_signed
    if last is None:
        return []
    changes = list(heading_changes(last, draft.recording).values())
    if last.is_withdrawn:
        changes.insert(0, f"The report before was withdrawn: {last.withdrawal.reason}")
    if signed := signed_summary_of(last):
        changes += _summary_changes(signed, draft.summary)
    else:
        changes.append("The figures of the report before were not kept. Compare with its PDF.")
    if conclusion != last.conclusion:
        changes.append("The text of the conclusion changed.")
    unchanged = ["No finding or headline figure changed. The strips or the tables may have."]
    return [" ".join(change.split()) for change in changes] or unchanged


def _summary_changes(signed: Summary, now: Summary) -> Iterator[str]:
    if "underlying" in signed and signed["underlying"]["label"] != now["underlying"]["label"]:
        yield f"{underlying_text(now)} It was: {signed['underlying']['text']}"
    old, new = ({each["label"]: each for each in one["findings"]} for one in (signed, now))
    for label, finding in (old | new).items():
        if label not in new:
            yield f"{finding['title']}: no longer found. It was: {finding['text']}"
        elif label not in old:
            yield f"{finding['title']}: newly found. {finding['text']}"
        elif _gist(finding) != _gist(old[label]) and finding["text"] != old[label]["text"]:
            yield f"{finding['title']}: {finding['text']} It was: {old[label]['text']}"

    old_symptoms, new_symptoms = _symptoms(signed), _symptoms(now)
    for verb, own, other in (
        ("added", new_symptoms, old_symptoms),
        ("removed", old_symptoms, new_symptoms),
    ):
        yield from (f"Symptom {verb}: {text}." for key, text in own.items() if key not in other)

    sections = zip(overview_facts(signed), overview_facts(now), strict=True)
    for before, after in list(sections)[:_SECTIONS_BEFORE_ECTOPY]:
        # The time that follows a rate is no figure.
        then, figures = (
            {name: text.partition(", ")[0] for name, text in section.facts}
            for section in (before, after)
        )
        moved = [
            f"{name} from {then.get(name, 'none')} to {figures.get(name, 'none')}"
            for name in then | figures
            if name not in _UNLISTED_FACTS and then.get(name) != figures.get(name)
        ]
        if moved:
            yield f"{after.title}: {'; '.join(moved)}."


def _gist(finding: Finding) -> tuple[Any, ...]:
    """What a finding says, apart from its wording, which differs between versions."""
    example: dict[str, Any] = dict(finding["example"])
    worst = [example.get(key) for key in ("duration_s", "hr_bpm", "reason", "doubt")]
    return finding["count"], finding["urgency"], finding["total_s"], worst


def _symptoms(summary: Summary) -> dict[tuple[Any, ...], str]:
    clock = Clock.of(summary)
    return {
        (each["time_s"], each["kind"], each["note"]): (
            f"{': '.join(filter(None, (each['title'], each['note'])))}, "
            f"{clock.label(each['time_s'])}"
        )
        for each in summary["symptoms"]
    }
