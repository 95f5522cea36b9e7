"""Corrections of every kind, for property tests."""

from hypothesis import strategies as st

from ambeat.findings import KINDS
from ambeat.pipeline import CORRECTION_KINDS
from ambeat.pipeline.correction_format import ectopic_class

BEAT_CLASS = st.sampled_from("NSVFQ")


def bulk(verb, label, *spans_s, **more):
    return {"kind": f"{verb}_episodes", "label": label, "spans_s": list(spans_s), **more}


@st.composite
def corrections(draw, stretches, labels, family_s):
    """Draw one that acts within ``stretches``, or on the families of the beats at ``family_s``."""
    kind, label = draw(st.sampled_from(CORRECTION_KINDS)), draw(st.sampled_from(labels))
    start_s, end_s = draw(stretches)
    made = {"kind": kind, "start_s": start_s, "end_s": end_s, "time_s": start_s, "label": label}
    if "famil" in kind:
        return made | {
            "time_s": draw(family_s),
            "into_s": draw(family_s),
            "label": draw(BEAT_CLASS),
        }
    if "beat" in kind or kind == "relabel_range":
        return made | {"label": draw(BEAT_CLASS), "times_s": [start_s, end_s]}
    if kind == "measure_qt":
        return made | {"end_s": start_s + draw(st.sampled_from([0.3, 0.45]))}
    to_start_s, to_end_s = draw(stretches)
    has_beats = ectopic_class(KINDS[label])
    return made | {
        "spans_s": [[start_s, end_s], *draw(st.lists(stretches.map(list), max_size=2))],
        "beats_as": draw(st.sampled_from([None, "N", "S", "noise"])) if has_beats else None,
        "to_label": draw(st.sampled_from(labels)),
        "to_start_s": to_start_s,
        "to_end_s": to_end_s,
        "text": "Delta wave",
    }
