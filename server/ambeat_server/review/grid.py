"""A page of one group's places as small strips, and the places that still await a verdict."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ambeat.errors import InputError
from ambeat.findings import KINDS, Form, Kind
from ambeat.pipeline import Analysis
from ambeat.pipeline.correction_format import MOST_PLACES, ectopic_class
from ambeat.report import read_strip
from ambeat.report.episodes import describe_episode, episode_text
from ambeat_server.corrections.reviews import ConflictError
from ambeat_server.recordings.models import Recording
from ambeat_server.recordings.source import StoredSource
from ambeat_server.review.places import Places
from ambeat_server.review.strips import units_per_mv

PAGE_TILES = 12
_BEAT_S, _EPISODE_S, _RHYTHM_S, _LONGEST_S = 5.0, 7.0, 10.0, 16.0
_CONTEXT_S = 1.5


def grid_page(
    recording: Recording, analysis: Analysis, places: Places, at: int, held: Collection[str]
) -> dict[str, Any]:
    """Return the page that holds place ``at``, or else the last.

    A tile whose ``key`` is ``held`` comes without its signal, which the viewer has already.
    """
    first = min(at, max(len(places) - 1, 0)) // PAGE_TILES * PAGE_TILES
    undecided, source = places.undecided(analysis), StoredSource(recording)
    kind = KINDS.get(places.labels[0]) if len(places) else None
    tiles = []
    for row in range(first, min(first + PAGE_TILES, len(places))):
        tile = _tile(analysis, places, row) | {"is_undecided": bool(undecided[row])}
        if tile["key"] not in held:
            tile["signal"] = _signal(source, analysis, tile, KINDS.get(places.labels[row]))
        tiles.append(tile)
    return {
        "title": places.title(0) if len(set(places.labels[:PAGE_TILES])) == 1 else "",
        "ranking": places.ranking or "in time order",
        "of": "episodes" if places.episodes else "beats" if places.beat_rows is not None else "",
        "asks_beats": bool(kind and ectopic_class(kind)),
        "beat_label": _shared_label(analysis, places),
        "count": len(places),
        "undecided": int(undecided.sum()),
        "first": first,
        "page_tiles": PAGE_TILES,
        "units_per_mv": units_per_mv(recording),
        "tiles": tiles,
    }


def the_rest(
    analysis: Analysis, places: Places, *, spared_s: Collection[float], count: int
) -> dict[str, Any]:
    """Return a correction's field that lists the places with no verdict, but for those spared.

    Raises `ConflictError` unless they are as many as the ``count`` that the reviewer saw, and
    `InputError` if they are none or too many.
    """
    chosen = places.undecided(analysis) & ~np.isin(places.start_s, list(spared_s))
    if chosen.sum() != count:
        raise ConflictError(
            f"Your change was not made, because there are now {chosen.sum():,} and not {count:,}."
        )
    if not 0 < count <= MOST_PLACES:
        advice = " Relabel beats by their family, or a day at a time." if count else ""
        raise InputError(f"One verdict takes 1 to {MOST_PLACES:,}, and {count:,} are left.{advice}")
    if places.beat_rows is not None:
        return {"times_s": places.start_s[chosen].tolist()}
    return {"spans_s": np.column_stack([places.start_s, places.end_s])[chosen].tolist()}


def _shared_label(analysis: Analysis, places: Places) -> str | None:
    labels = analysis.beats.label[slice(0) if places.beat_rows is None else places.beat_rows]
    return str(labels[0]) if len(labels) and (labels == labels[0]).all() else None


def _tile(analysis: Analysis, places: Places, row: int) -> dict[str, Any]:
    start_s, end_s, label = float(places.start_s[row]), float(places.end_s[row]), places.labels[row]
    from_s, until_s = _window_s(analysis, start_s, end_s, KINDS.get(label))
    beats = analysis.beats.between(from_s, until_s)
    return {
        "key": f"{from_s:.2f}+{until_s - from_s:.0f}",
        "label": str(label),
        "start_s": start_s,
        "end_s": end_s,
        "from_s": from_s,
        "until_s": until_s,
        "beat_s": beats.time_s.round(3).tolist(),
        "beat_label": beats.label.tolist(),
        **_words(analysis, places, row),
    }


def _words(analysis: Analysis, places: Places, row: int) -> dict[str, Any]:
    if places.episodes is not None:
        episode = describe_episode(analysis, places.episodes, row)
        chance = episode["confidence"] and round(100 * episode["confidence"])
        # The chance stands beside it, and a tile has no room for the reason for doubt.
        text = episode_text(episode | {"doubt": None})
        return {"text": text, "review": episode["review"], "chance": chance}
    if places.beat_rows is None:
        return {"text": places.title(row), "review": "automatic", "chance": None}
    beats, beat = analysis.beats, places.beat_rows[row]
    rr_s, is_judged = analysis.rr_s[beat], beats.is_judged[beat]
    return {
        "text": f"{beats.label[beat]}" + ("" if np.isnan(rr_s) else f" after {1000 * rr_s:.0f} ms"),
        "review": "confirmed" if is_judged else "automatic",
        "chance": None if is_judged else int(beats.chance[beat]),
    }


def _window_s(
    analysis: Analysis, start_s: float, end_s: float, kind: Kind | None
) -> tuple[float, float]:
    """Centre a place that fits, and show a longer one from just before its onset."""
    needed_s = float(np.ceil(end_s - start_s + 2 * _CONTEXT_S))
    if kind and kind.form in (Form.INTERVAL, Form.RUN):
        length_s = max(needed_s, _EPISODE_S) if needed_s <= _LONGEST_S else _RHYTHM_S
    else:
        length_s = _RHYTHM_S if end_s > start_s else _BEAT_S
    from_s = (start_s + end_s - length_s) / 2 if needed_s <= length_s else start_s - _CONTEXT_S
    from_s = round(max(min(from_s, analysis.end_s - length_s), 0), 2)
    return from_s, from_s + length_s


def _signal(
    source: StoredSource, analysis: Analysis, tile: dict[str, Any], kind: Kind | None
) -> dict[str, Any]:
    shows_p = bool(kind and kind.shows_p_waves)
    strip = read_strip(
        source, analysis, tile["from_s"], tile["until_s"], method=None, marks=shows_p
    ).to_json()
    marks = {name: strip["marks"].get(name, []) for name in ("p_peak_s", "p_blocked_s")}
    return {**{name: strip[name] for name in ("start_s", "fs_hz", "raw_mv")}, "marks": marks}
