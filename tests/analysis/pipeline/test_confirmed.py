"""What a clinician confirmed stays, whatever happens elsewhere."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ambeat import Span
from ambeat.pipeline import apply_corrections
from tests.support.analyses import analysis_of, episodes_named, steady_beats
from tests.support.corrections import bulk, corrections

# Ventricular beats at 150 bpm from 100.5 to 140.1 s, a pause from 199.5 to 203.5 s, AF from 300 s.
BEAT_S = np.delete(steady_beats((100, 60), (40, 150), (460, 60)), [260, 261, 262])
RUN = range(100, 200)
CONFIRMED = {"vt": (100.5, 140.1), "pause": (199.5, 203.5), "af": (300.0, 400.0)}


def reanalysed(run=RUN, af_s=(300, 400), extra_beat_s=(), shift_s=0.0):
    """A lone S beat at 20.5 s is a family of its own."""
    beat_s = np.sort(np.append(BEAT_S, extra_beat_s)) + shift_s
    labels = {20: "S"} | dict.fromkeys(run, "V")
    return analysis_of(beat_s, 600, labels=labels, spans=[Span(*af_s, "af")] if af_s else [])


def confirm(label):
    start_s, end_s = CONFIRMED[label]
    return {"kind": "confirm_episode", "start_s": start_s, "end_s": end_s, "label": label}


@pytest.mark.parametrize("time_s", [20.5, 21.0], ids=["another family", "no beat"])
def test_a_sweep_elsewhere_leaves_a_confirmed_vt_that_reanalysis_lost(time_s):
    sweep = {"kind": "relabel_family", "time_s": time_s, "label": "N"}
    after = apply_corrections(reanalysed(run=()), [confirm("vt"), sweep])
    assert episodes_named(after, "vt") == [CONFIRMED["vt"]]


def test_a_confirmed_episode_is_not_cut_down_to_what_reanalysis_left_of_it():
    after = apply_corrections(reanalysed(af_s=(390, 420)), [confirm("af")])
    assert episodes_named(after, "af") == [(300, 420)]


@st.composite
def elsewhere(draw, label):
    """Return a stretch that touches neither the confirmed episode nor its beats."""
    first_s, last_s = CONFIRMED[label]
    low_s, high_s = draw(st.sampled_from([(0, first_s - 0.5), (last_s + 0.5, 600)]))
    start_s = draw(st.just(low_s) | st.floats(low_s, high_s - 1))
    return start_s, draw(st.just(high_s) | st.floats(start_s + 0.5, high_s))


@st.composite
def reviews(draw):
    """Return a kind, and corrections of which one vouches for its episode, in any of the ways."""
    label = draw(st.sampled_from(list(CONFIRMED)))
    kinds = [label, label, "v_run", "flutter", "af", "svt", "av_block"]
    others = st.lists(
        corrections(elsewhere(label), kinds, st.sampled_from([20.5, 21.0])), max_size=4
    )
    own_s, other_s = list(CONFIRMED[label]), draw(elsewhere(label))
    moved = dict(
        zip(("start_s", "end_s", "to_start_s", "to_end_s"), (*other_s, *own_s), strict=True)
    )
    ways = [
        confirm(label),
        bulk("confirm", label, own_s, list(other_s)),
        bulk("rename", "tachycardia", own_s, to_label=label),
        {"kind": "move_episode", "label": label, **moved},
    ]
    return label, [*draw(others), draw(st.sampled_from(ways)), *draw(others)]


REANALYSES = st.fixed_dictionaries(
    {
        "run": st.sampled_from([RUN, (), range(100, 110), range(90, 230), range(195, 300)]),
        "af_s": st.sampled_from([(300, 400), None, (340, 345), (100, 600), (299, 600), (399, 500)]),
        "extra_beat_s": st.sampled_from([(), (200.2,), (201.0, 202.0)]),
        "shift_s": st.sampled_from([0.0, 0.04]),
    }
)
REJECT_REST = {"kind": "reject_episode", "start_s": 310, "end_s": 600, "label": "af"}


@settings(max_examples=150)
@given(reviews(), REANALYSES)
@example(("af", [REJECT_REST, confirm("af")]), {"af_s": (299, 600)})
def test_no_corrections_elsewhere_and_no_reanalysis_lose_a_confirmed_episode(review, reanalysis):
    label, made = review
    start_s, end_s = CONFIRMED[label]
    after = apply_corrections(reanalysed(**reanalysis), made)
    kept = [(max(a, start_s), min(b, end_s)) for a, b in episodes_named(after, label)]
    assert sum(max(b - a, 0) for a, b in kept) >= 0.79 * (end_s - start_s)
