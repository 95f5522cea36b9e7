"""Atrial fibrillation: its burden, its longest episodes and the ventricular rate in it."""

import numpy as np

from ambeat.findings import AF
from ambeat.report.cells import RATE_BEATS, Cells
from ambeat.report.episodes import count_beats, describe_episode
from ambeat.report.schema import Fibrillation, FibrillationEpisode, Figures
from ambeat.report.wording import percent_of, rounded

MOST_LISTED = 20


def describe_fibrillation(cells: Cells, whole: Figures) -> Fibrillation:
    analysis = cells.analysis
    episodes = analysis.episode_table.of_kind(AF).in_time_order()
    beats, mean_bpm = count_beats(analysis, episodes)
    firsts, stops = np.searchsorted(analysis.beats.time_s, [episodes.start_s, episodes.end_s])
    # Only rates that are taken wholly within an episode are its own.
    margin = RATE_BEATS // 2
    rates_bpm = [
        cells.local_hr_bpm[first + margin : max(stop - margin, 0)]
        for first, stop in zip(firsts, stops, strict=True)
    ]
    low_bpm, high_bpm = (
        np.array([pick.reduce(each, initial=np.nan) for each in rates_bpm], float)
        for pick in (np.fmin, np.fmax)
    )
    low_bpm, high_bpm = np.minimum(low_bpm, mean_bpm), np.maximum(high_bpm, mean_bpm)
    rated = np.isfinite(mean_bpm)
    listed = np.sort(np.argsort(-episodes.duration_s, kind="stable")[:MOST_LISTED])
    return Fibrillation(
        episodes=len(episodes),
        total_s=whole["af_s"],
        longest_s=rounded(episodes.duration_s.max()) if len(episodes) else None,
        burden_percent=percent_of(whole["af_s"], whole["analysable_s"]),
        min_hr_bpm=rounded(np.fmin.reduce(low_bpm, initial=np.nan)),
        mean_hr_bpm=(
            rounded(1 / np.average(1 / mean_bpm[rated], weights=beats[rated] - 1))
            if rated.any()
            else None
        ),
        max_hr_bpm=rounded(np.fmax.reduce(high_bpm, initial=np.nan)),
        longest=[
            FibrillationEpisode(
                **describe_episode(analysis, episodes, row),
                min_hr_bpm=rounded(low_bpm[row]),
                max_hr_bpm=rounded(high_bpm[row]),
            )
            for row in listed.tolist()
        ],
    )
