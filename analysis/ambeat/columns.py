"""Results as tables of equally long arrays: one row per beat, per 2 s, per minute or episode."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ambeat.quality import EPOCH_S, Cause, Grade
from ambeat.rhythm import BEAT_CLASSES, BeatRhythm
from ambeat.rhythm.families import SHAPE_AXES

CELL_S = EPOCH_S
"""Length of one row of a `Timeline`."""

MINUTE_S = 60.0
BEAT_LABELS = tuple(BEAT_CLASSES)

# Electrode motion at a signal-to-noise ratio of about 4 dB.
_VERY_NOISY_SCORE = 0.4

BY_DEFAULT: Any = None
"""Stands for a column of its table's `Table.DEFAULTS`."""


@dataclass(frozen=True, eq=False)
class Table:
    """Named arrays that share their first axis."""

    DEFAULTS: ClassVar[dict[str, np.ndarray | np.generic]] = {}
    """One row of each column that may be left out, as an earlier version's results leave it."""

    def __post_init__(self) -> None:
        for name, row in self.DEFAULTS.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, np.repeat(np.array([row]), len(self), axis=0))

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in self.names()}

    @classmethod
    def names(cls) -> list[str]:
        return [each.name for each in fields(cls)]

    def rows(self, index: slice | np.ndarray) -> Self:
        return type(self)(**{name: column[index] for name, column in self.columns.items()})

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(**{n: np.concatenate([getattr(part, n) for part in parts]) for n in cls.names()})


@dataclass(frozen=True, eq=False)
class Beats(Table):
    """Beats in readable signal, in time order.

    Attributes
    ----------
    time_s
        The time of each beat, in seconds from the recording's start.
    label
        N normal, S supraventricular, V ventricular, F fusion, Q paced or unclassifiable.
    family
        Beats of one shape share a number. -1 is no family.
    is_wide
        Whether the QRS complex is wider than the patient's own.
    artifact_load
        How far the beat departs from the usual one, as a share of R height. NaN is unknown.
    chance
        The chance in percent that the label is right, or for a suspected beat that it is V.
    is_suspected, is_paced
        A Q beat may be part of a doubtful ventricular run, or paced.
    rhythm_chance
        The chance in percent of each `ambeat.rhythm.BeatRhythm`, one row for each beat.
    racing_chance
        The chance in percent that the waveform around it is ventricular tachycardia or worse.
    p_chance, silence_chance
        In percent: that a visible P wave started it, and that no beat was missed just before.
    hidden_s_chance
        For a beat that is N only because it lies in AF, its chance in percent of being S. Else 0.
    shape_place
        Where its shape lies among those of its family, along the axes in which they differ most.
    is_judged
        Whether a reviewer gave this very beat its label.
    """

    DEFAULTS: ClassVar[dict[str, np.ndarray | np.generic]] = {
        "chance": np.uint8(100),
        "is_suspected": np.False_,
        "is_paced": np.False_,
        "rhythm_chance": 100 * np.eye(len(BeatRhythm), dtype=np.uint8)[BeatRhythm.SINUS],
        "racing_chance": np.uint8(100),
        "p_chance": np.uint8(100),
        "silence_chance": np.uint8(100),
        "hidden_s_chance": np.uint8(0),
        "shape_place": np.zeros(SHAPE_AXES, np.int8),
        "is_judged": np.False_,
    }

    time_s: np.ndarray
    label: np.ndarray
    family: np.ndarray
    is_wide: np.ndarray
    artifact_load: np.ndarray
    chance: np.ndarray = BY_DEFAULT
    is_suspected: np.ndarray = BY_DEFAULT
    is_paced: np.ndarray = BY_DEFAULT
    rhythm_chance: np.ndarray = BY_DEFAULT
    racing_chance: np.ndarray = BY_DEFAULT
    p_chance: np.ndarray = BY_DEFAULT
    silence_chance: np.ndarray = BY_DEFAULT
    hidden_s_chance: np.ndarray = BY_DEFAULT
    shape_place: np.ndarray = BY_DEFAULT
    is_judged: np.ndarray = BY_DEFAULT

    # Kept, since finders ask for these once for each episode, which would take quadratic time.
    @cached_property
    def is_ventricular(self) -> np.ndarray:
        """The V beats, and those of a doubtful ventricular run."""
        return _read_only((self.label == "V") | self.is_suspected)

    @property
    def normal_artifact_load(self) -> np.ndarray:
        """The load of normal beats. Others get NaN, since their odd shape is no artifact."""
        return np.where(self.label == "N", self.artifact_load, np.nan)

    def between(self, start_s: float, end_s: float) -> Self:
        """Select the beats in a stretch of time.

        Parameters
        ----------
        start_s, end_s
            The stretch, in seconds from the recording's start.

        Returns
        -------
        Beats
            The beats from ``start_s`` up to, but not including, ``end_s``.
        """
        return self.rows(slice(*np.searchsorted(self.time_s, [start_s, end_s])))


@dataclass(frozen=True, eq=False)
class Timeline(Table):
    """Signal quality and what the patient was doing, one row per `CELL_S`.

    Attributes
    ----------
    score
        The signal's quality, from 0 to 1.
    grade, cause
        Values of `ambeat.quality.Grade` and `ambeat.quality.Cause`.
    speed_kmh, state_kmh
        The speed in km/h, and its state of 0, 2, 4, 6 or 8. NaN where activity is unknown.
    steps
        The number of steps in the row. NaN where activity is unknown.
    posture
        Values of `ambeat.activity.Posture`.
    movement
        An index into the result's ``movement_labels``, or -1 where movement is unknown.
    swing_mv, step_mv, regularity, shake_g
        The raw ECG's range, its mean step between samples, how well its waves repeat (0 to 1),
        and the acceleration's standard deviation. They are NaN except near a silence.
    """

    DEFAULTS: ClassVar[dict[str, np.ndarray | np.generic]] = dict.fromkeys(
        ("swing_mv", "step_mv", "regularity", "shake_g"), np.float32(np.nan)
    )

    score: np.ndarray
    grade: np.ndarray
    cause: np.ndarray
    speed_kmh: np.ndarray
    state_kmh: np.ndarray
    steps: np.ndarray
    posture: np.ndarray
    movement: np.ndarray
    swing_mv: np.ndarray = BY_DEFAULT
    step_mv: np.ndarray = BY_DEFAULT
    regularity: np.ndarray = BY_DEFAULT
    shake_g: np.ndarray = BY_DEFAULT

    @cached_property
    def noisy(self) -> np.ndarray:
        """Readable, but with enough artifact to imitate an abnormal beat."""
        return _read_only((self.grade == Grade.BEATS_ONLY) & (self.cause != Cause.NONE))

    @cached_property
    def very_noisy(self) -> np.ndarray:
        """Readable, but with enough artifact to add or hide a beat now and then."""
        return _read_only(self.noisy & (self.score < _VERY_NOISY_SCORE))


@dataclass(frozen=True, eq=False)
class Minutes(Table):
    """Intervals of each minute's median normal beat. NaN is not measurable.

    Attributes
    ----------
    start_s
        The start of each minute, in seconds from the recording's start.
    pr_ms, qrs_ms, qt_ms
        The PR interval, QRS duration and QT interval, in milliseconds.
    qtc_bazett_ms, qtc_fridericia_ms
        QT corrected for rate by each formula, in milliseconds.
    st_mv
        The ST level in millivolts. NaN throughout an uncalibrated recording.
    """

    start_s: np.ndarray
    pr_ms: np.ndarray
    qrs_ms: np.ndarray
    qt_ms: np.ndarray
    qtc_bazett_ms: np.ndarray
    qtc_fridericia_ms: np.ndarray
    st_mv: np.ndarray

    @classmethod
    def unmeasured(cls, start_s: np.ndarray) -> Self:
        """Make a table of minutes in which nothing is measured.

        Parameters
        ----------
        start_s
            The start of each minute, in seconds.

        Returns
        -------
        Minutes
            One row for each start, with NaN in every other column.
        """
        unknown = np.full((len(cls.names()) - 1, len(start_s)), np.nan, np.float32)
        return cls(start_s, *unknown)


def _read_only(mask: np.ndarray) -> np.ndarray:
    mask.flags.writeable = False
    return mask
