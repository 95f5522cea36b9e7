"""The underlying rhythm, which a cardiologist states before any finding."""

import numpy as np

from ambeat.findings import kinds_where
from ambeat.findings.block import AV_BLOCK
from ambeat.pipeline import Analysis
from ambeat.report.episodes import is_uncertain
from ambeat.report.schema import Figures, Underlying
from ambeat.report.wording import percent_of, percent_text, possible_text

_SINUS_FROM_PERCENT, _FEW_P_WAVES_PERCENT = 50.0, 70.0
# Fewer than this are other beats, misread.
_LEAST_PACED_PERCENT = 1.0


def describe_underlying(analysis: Analysis, whole: Figures) -> Underlying:
    """Name the rhythm that holds for most of the time, and say if P waves can be seen."""
    beats, episodes = analysis.beats, analysis.episode_table
    paced_percent = percent_of(int(beats.is_paced.sum()), len(beats))
    if not len(beats) or not whole["analysable_s"]:
        return Underlying(label=None, text="", p_waves_percent=None, paced_percent=None)
    others = kinds_where(lambda kind: kind.is_of_heart and not kind.is_sinus)
    time_s = {kind: float(episodes.of_kind(kind).union().duration_s.sum()) for kind in others}
    displaced = episodes.of_kind(*others)
    is_sinus = (beats.label == "N") & ~displaced.touches(beats.time_s, beats.time_s)
    p_percent = percent_of(int((beats.p_chance[is_sinus] >= 50).sum()), int(is_sinus.sum()))

    main = max(others, key=time_s.__getitem__)
    if time_s[main] > whole["analysable_s"] - displaced.union().duration_s.sum():
        label, text = main.label, main.title
        own = episodes.of_kind(main)
        if 2 * own.duration_s[is_uncertain(own)].sum() > own.duration_s.sum():
            text = possible_text(text)
        if main is AV_BLOCK:
            grade = np.bincount(own.reason, own.duration_s).argmax()
            text = ", ".join(filter(None, (text, (None, *main.reasons)[grade])))
        text += "."
    elif (p_percent or 0) >= _SINUS_FROM_PERCENT:
        label, text = "sinus", "Sinus rhythm."
        if (p_percent or 0) < _FEW_P_WAVES_PERCENT:
            text += f" P waves can be seen before only {percent_text(p_percent)} of its beats."
    else:
        label = "undetermined"
        seen = (
            "can seldom be seen in this lead"
            if whole["pr_ms"] is None
            else "show on averaged beats and seldom on single ones"
        )
        text = (
            f"Presumably sinus, but P waves {seen}, so that second- or third-degree AV block and "
            "junctional rhythm cannot be ruled out."
        )
    if (paced_percent or 0) >= _LEAST_PACED_PERCENT:
        text += f" {percent_text(paced_percent)} of beats are paced."
    return Underlying(
        label=label, text=text, p_waves_percent=p_percent, paced_percent=paced_percent
    )
