"""Scenes for the second look: real and drawn emergencies, and what imitates them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.signal import lfilter
from scipy.signal.windows import tukey

from ambeat.rhythm.description import Ventricles
from ambeat.spans import Span, true_runs
from training import datasets
from training.noise import calibration_pulses, eeg, hiss, log_uniform, real_noise
from training.rhythm.sources import RATE_HZ, Source, Target, bits, read_leads
from training.rhythm.splice import Splicer
from training.rhythm.split import fold_of

BEATING, RACING, FIBRILLATING, STILL, HIDDEN = (bits(state) for state in Ventricles)
SCENE_S = 40.0
ALARM_S = 14.0
"""A monitor's alarm was judged on about this much signal before it."""

_VFDB_STATES = {
    **dict.fromkeys(("N", "NSR", "BI", "B", "SVTA", "AFIB", "NOD"), BEATING),
    **dict.fromkeys(("HGEA", "VER"), BEATING | RACING),
    **dict.fromkeys(("VF", "VFIB", "VFL"), FIBRILLATING),
    "SBR": BEATING | STILL,
    "VT": RACING | FIBRILLATING,
    "ASYS": STILL,
}
_STRIP_STATES = {"N": BEATING, "A": BEATING, "O": BEATING | RACING | HIDDEN, "~": BEATING | HIDDEN}
_EDGE_S = 0.7


@dataclass(frozen=True, eq=False)
class Scene:
    """``states`` holds a set of `Ventricles` for each sample, or 0 where nothing is known."""

    leads: np.ndarray
    states: np.ndarray
    is_drawn: bool = False
    holds_run: bool = False
    """Somewhere in its last `ALARM_S` there is ventricular tachycardia or fibrillation."""


def scene_of_beats(source: Source) -> Scene:
    """Label a recording whose every beat is known."""
    states, beat_s = np.full(source.leads.shape[1], BEATING, np.uint8), source.beat_s
    if source.folder == "cinc2017":
        states[:] = _STRIP_STATES[_strip_rhythms()[source.name]]
    if source.folder == "nsrdb":
        states |= HIDDEN
    if source.folder in ("cinc2017", "nsrdb"):
        return Scene(source.leads, states)
    for last in np.flatnonzero(np.diff(beat_s) > 1.9):
        _paint(states, beat_s[last] + 0.1, beat_s[last + 1], BEATING | STILL)
        if beat_s[last + 1] - beat_s[last] > 2.4:
            _paint(states, beat_s[last] + 0.6, beat_s[last + 1] - 0.3, STILL)
    for first, stop in zip(*true_runs(source.classes == bits(Target.V)), strict=True):
        if stop - first >= 3:
            start_s, end_s = beat_s[first], beat_s[stop - 1]
            bpm = 60 * (stop - first - 1) / (end_s - start_s)
            if bpm > 85:
                _paint(states, start_s - 0.35, end_s + 0.45, BEATING | RACING)
            if bpm > 100:
                _paint(states, start_s - 0.05, end_s + 0.15, RACING | FIBRILLATING * (bpm > 215))
    if source.name == "207":
        for span in datasets.read_labelled("mitdb", "207").flutter:
            _paint_episode(states, span, FIBRILLATING)
    return Scene(source.leads, states, is_drawn=source.folder == "spliced")


def malignant_scenes(fold: int) -> list[Scene]:
    """Return the whole records of ``vfdb`` and ``cudb`` in one fold."""
    scenes = []
    for folder in ("vfdb", "cudb"):
        for name in (n for n in datasets.record_names(folder) if fold_of(folder, n) == fold):
            leads = read_leads(folder, name)
            states = np.zeros(leads.shape[1], np.uint8)
            episodes = datasets.read_episodes(folder, name)
            if folder == "cudb":
                # Only its fibrillation is marked. Tachycardia often leads up to that.
                onset_s = min((span.start_s for span in episodes), default=0)
                _paint(states, 0, onset_s, BEATING | RACING | HIDDEN)
            for span in episodes:
                _paint_episode(states, span, _VFDB_STATES.get(span.label, 0))
            scenes.append(Scene(leads, states))
    return scenes


def alarm_scenes(fold: int) -> Iterator[Scene]:
    """Yield the signal before each false alarm, and before each true ventricular one."""
    for row in datasets.read_index("alarms"):
        is_ventricular, is_true = row["alarm"].startswith("Ventricular"), row["true"] == "1"
        if fold_of("alarms", row["record"]) != fold or (is_true and not is_ventricular):
            continue
        leads = read_leads("alarms", row["record"])[:, -round(SCENE_S * RATE_HZ) :]
        states = np.zeros(leads.shape[1], np.uint8)
        # A false alarm of fibrillation may still have been tachycardia.
        also = RACING * (row["alarm"] != "Ventricular_Tachycardia")
        _paint(states, SCENE_S - ALARM_S, SCENE_S, 0 if is_true else BEATING | HIDDEN | also)
        yield Scene(leads, states, holds_run=is_true)


def drawn_scene(splicer: Splicer, rng: np.random.Generator) -> Scene:
    """Return a spliced rhythm, perhaps with an emergency or a failure of the signal in it."""
    source, way = splicer.draw(SCENE_S), rng.random()
    scene = scene_of_beats(source)
    if way > 0.4:
        if way < 0.52:
            _add_bursts(scene, source.beat_s, rng, is_real=way < 0.47)
        return scene
    signal, start_s = scene.leads[0], rng.choice(source.beat_s[source.beat_s < 32]) + 0.45
    start_s, length_s = (0.0, SCENE_S) if rng.random() < 0.3 else (start_s, log_uniform(rng, 3, 40))
    inside = slice(max(round(start_s * RATE_HZ), 0), round((start_s + length_s) * RATE_HZ))
    count, is_whole = len(signal[inside]), length_s == SCENE_S
    if count < RATE_HZ:
        return scene
    if way < 0.16:
        # With no beat near, a quiet line cannot be told from any other noise.
        has_p_waves = is_whole or rng.random() < 0.5
        signal[inside], state = has_p_waves * splicer.draw_atria(count), STILL
    elif way < 0.23:
        signal[inside], state = _fibrillation(rng, count), FIBRILLATING
    else:
        size = log_uniform(rng, 0.3, 8)
        signal[inside], state = size * _no_heart(rng, count), HIDDEN
    _paint_episode(scene.states, Span(start_s, start_s + length_s, ""), state)
    return scene


def _add_bursts(
    scene: Scene, beat_s: np.ndarray, rng: np.random.Generator, *, is_real: bool
) -> None:
    """Add brief torsades, which start on a T wave, or tremors, which the beats march through."""
    for after_s in np.arange(rng.uniform(2, 9), SCENE_S - 6, rng.uniform(9, 16)):
        start_s = beat_s[np.abs(beat_s - after_s).argmin()] + rng.uniform(0.2, 0.4)
        end_s = start_s + log_uniform(rng, 1.2, 4)
        first, stop = round(start_s * RATE_HZ), round(end_s * RATE_HZ)
        if first < 0 or stop > len(scene.states):
            continue
        taper = tukey(stop - first, 0.15)
        wave = _fibrillation(rng, stop - first) * taper
        if is_real:
            next_s = np.append(beat_s, SCENE_S)[np.searchsorted(beat_s, min(end_s + 0.5, SCENE_S))]
            silent = scene.leads[0, first : round((next_s - 0.25) * RATE_HZ)]
            silent *= 1 - tukey(len(silent), 0.08)
            scene.leads[0, first:stop] += wave * log_uniform(rng, 0.7, 3) / np.ptp(wave)
            _paint(scene.states, start_s - 0.2, next_s, 0)
            _paint(scene.states, start_s + 0.1, end_s - 0.1, FIBRILLATING)
        else:
            scene.leads[0, first:stop] += wave * log_uniform(rng, 0.3, 1.5) / np.ptp(wave)
            scene.states[first:stop] |= HIDDEN


def _paint(states: np.ndarray, start_s: float, end_s: float, state: int) -> None:
    states[max(round(start_s * RATE_HZ), 0) : max(round(end_s * RATE_HZ), 0)] = state


def _paint_episode(states: np.ndarray, span: Span, state: int) -> None:
    """An episode's ends are marked only roughly, so they are left without a label."""
    _paint(states, span.start_s - _EDGE_S / 2, span.end_s + _EDGE_S / 2, 0)
    _paint(states, span.start_s + _EDGE_S / 2, span.end_s - _EDGE_S / 2, state)


def _wander(rng: np.random.Generator, count: int, step_s: float) -> np.ndarray:
    knots = rng.normal(size=int(count / RATE_HZ / step_s) + 2)
    return np.interp(np.arange(count) / RATE_HZ / step_s, np.arange(len(knots)), knots)


def _fibrillation(rng: np.random.Generator, count: int) -> np.ndarray:
    """Return ventricular flutter, torsade or fibrillation."""
    unrest = rng.uniform(0, 0.2)
    rate_hz = rng.uniform(3.8, 5.3) + 8 * unrest
    phase = 2 * np.pi * np.cumsum(rate_hz * np.exp(unrest * _wander(rng, count, 0.25))) / RATE_HZ
    wave = np.cos(phase) + rng.uniform(0, 0.4) * np.cos(2 * phase + rng.uniform(0, 7))
    return wave * np.exp((2 * unrest + 0.05) * _wander(rng, count, 0.6)) * log_uniform(rng, 0.2, 1)


def _no_heart(rng: np.random.Generator, count: int) -> np.ndarray:
    """Return signal with no heart in it, of a size of about 1."""
    way = rng.random()
    if way < 0.35:
        return real_noise(rng, rng.choice(["em", "em", "ma"]), count, RATE_HZ)
    if way < 0.43:
        return hiss(rng, count, RATE_HZ)
    if way < 0.57:
        return calibration_pulses(rng, count, RATE_HZ)
    if way < 0.68:
        return eeg(rng, count, RATE_HZ)
    # An amplifier thrown from rail to rail, by an electrode that slips at every step.
    pole = np.exp(-2 * np.pi * log_uniform(rng, 0.2, 3) / RATE_HZ)
    motion = real_noise(rng, "em", count, RATE_HZ / rng.choice([1, 1.3, 2]))
    motion = lfilter([1, -1], [1, -pole], motion)
    return np.clip(log_uniform(rng, 0.4, 3) * motion / motion.std(), -1, 1)


@cache
def _strip_rhythms() -> dict[str, str]:
    return {row["record"]: row["rhythm"] for row in datasets.read_index("cinc2017")}
