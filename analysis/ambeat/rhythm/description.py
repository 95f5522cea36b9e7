"""What the rhythm stage keeps of a window once its signal is gone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from ambeat.quality import EPOCH_S
from ambeat.spans import Span

BEAT_CLASSES = {
    "N": "Normal",
    "S": "Supraventricular ectopic",
    "V": "Ventricular ectopic",
    "F": "Fusion",
    "Q": "Paced or unclassifiable",
}
SHAPE_SAMPLES = 14


class BeatRhythm(IntEnum):
    """What governs the interval that a beat ends. ``SINUS`` also stands for anything unnamed."""

    SINUS = 0
    AF = 1
    FLUTTER = 2
    SVT = 3
    JUNCTIONAL = 4
    WENCKEBACH = 5
    MOBITZ_II = 6
    TWO_TO_ONE = 7
    HIGH_GRADE = 8
    COMPLETE = 9


class Ventricles(IntEnum):
    """What the waveform says that the ventricles are doing."""

    BEATING = 0
    """In any rhythm but the next two."""
    RACING = 1
    """Three or more ventricular beats in a row, at 100 bpm or more."""
    FIBRILLATING = 2
    STILL = 3
    HIDDEN = 4
    """Noise covers them, or the signal is not of a heart."""


def racing_or_fibrillating(chance: np.ndarray) -> np.ndarray:
    """Return the chance of either, from rows that hold the chance of each `Ventricles`."""
    return chance[:, Ventricles.RACING] + chance[:, Ventricles.FIBRILLATING]


class EpochState(IntEnum):
    """``FLAT`` could be asystole. ``ABSENT`` is a gap, a lead off or a belt not worn."""

    READABLE = 0
    FLAT = 1
    NOISY = 2
    ABSENT = 3


@dataclass(frozen=True, eq=False)
class Description:
    """Arrays per beat (``beat_*``) and per 2 s epoch (``epoch_*``). Chances are in percent.

    Attributes
    ----------
    beat_s, epoch_s
        The time of each beat and the start of each epoch, in seconds.
    beat_class_chance
        The chance of each of `BEAT_CLASSES`, in that order with Q for paced, and then of no beat.
    beat_wide_chance, beat_p_chance
        The chance of a wide complex, and of a visible P wave that started the beat.
    beat_rhythm_chance
        The chance of each `BeatRhythm`.
    beat_racing_chance, beat_silence_chance
        By the second look: that the beat is in ventricular tachycardia or fibrillation, and that
        the interval before it holds no missed beat.
    beat_shape
        `SHAPE_SAMPLES` values of each beat's shape, scaled by 127.
    epoch_state
        Values of `EpochState`.
    epoch_ventricles_chance
        The chance of each `Ventricles`.
    epoch_signal_cs
        Hundredths of a second from the epoch's start to a detection, a gap or the signal's end.
    """

    beat_s: np.ndarray
    beat_class_chance: np.ndarray
    beat_wide_chance: np.ndarray
    beat_p_chance: np.ndarray
    beat_rhythm_chance: np.ndarray
    beat_racing_chance: np.ndarray
    beat_silence_chance: np.ndarray
    beat_shape: np.ndarray
    epoch_s: np.ndarray
    epoch_state: np.ndarray
    epoch_ventricles_chance: np.ndarray
    epoch_signal_cs: np.ndarray

    @classmethod
    def blank(cls, beat_s: ArrayLike, epoch_s: ArrayLike = ()) -> "Description":
        """Describe beats and epochs of which nothing is known.

        Parameters
        ----------
        beat_s, epoch_s
            The beats' times and the epochs' starts, in seconds.

        Returns
        -------
        Description
            Readable epochs, and no evidence of anything.
        """
        beats, epochs = np.size(beat_s), np.size(epoch_s)
        return cls(
            beat_s=np.asarray(beat_s, dtype=np.float64),
            beat_class_chance=np.zeros((beats, len(BEAT_CLASSES) + 1), np.uint8),
            beat_wide_chance=np.zeros(beats, np.uint8),
            beat_p_chance=np.zeros(beats, np.uint8),
            beat_rhythm_chance=np.zeros((beats, len(BeatRhythm)), np.uint8),
            beat_racing_chance=np.zeros(beats, np.uint8),
            beat_silence_chance=np.full(beats, 100, np.uint8),
            beat_shape=np.zeros((beats, SHAPE_SAMPLES), np.int8),
            epoch_s=np.asarray(epoch_s, dtype=np.float64),
            epoch_state=np.zeros(epochs, np.uint8),
            epoch_ventricles_chance=np.zeros((epochs, len(Ventricles)), np.uint8),
            epoch_signal_cs=np.zeros(epochs, np.uint8),
        )

    @classmethod
    def empty(cls) -> "Description":
        """Describe no signal at all.

        Returns
        -------
        Description
            One with no beats and no epochs.
        """
        return cls.blank(np.zeros(0))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Description":
        """Rebuild a description from its arrays.

        Parameters
        ----------
        arrays
            As `to_arrays` gives them. One that an earlier version did not keep is left blank.

        Returns
        -------
        Description
            One that shares those arrays.
        """
        blank = cls.blank(arrays["beat_s"], arrays["epoch_s"]).to_arrays()
        return cls(**{name: arrays.get(name, values) for name, values in blank.items()})

    @classmethod
    def concatenate(cls, parts: Sequence["Description"]) -> "Description":
        """Join descriptions.

        Parameters
        ----------
        parts
            In time order and without overlap. There may be time between them.

        Returns
        -------
        Description
            All their beats and epochs.
        """
        arrays = [part.to_arrays() for part in (cls.empty(), *parts)]
        return cls(**{name: np.concatenate([part[name] for part in arrays]) for name in arrays[0]})

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Take the description apart for storage.

        Returns
        -------
        dict
            Each array, by its field's name.
        """
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def shifted(self, offset_s: float) -> "Description":
        """Move the description in time.

        Parameters
        ----------
        offset_s
            The seconds to add to every time.

        Returns
        -------
        Description
            The same beats and epochs at their new times.
        """
        return replace(self, beat_s=self.beat_s + offset_s, epoch_s=self.epoch_s + offset_s)

    def between(self, start_s: float, end_s: float) -> "Description":
        """Select a stretch of time.

        Parameters
        ----------
        start_s, end_s
            The stretch in seconds, without its end.

        Returns
        -------
        Description
            The beats in it, and the epochs centred in it.
        """
        beats, epochs = self.beats_between(start_s, end_s), self.epochs_between(start_s, end_s)
        return Description(
            **{
                name: values[beats if name.startswith("beat") else epochs]
                for name, values in self.to_arrays().items()
            }
        )

    def beats_between(self, start_s: float, end_s: float) -> slice:
        """Find the beats in a stretch of time.

        Parameters
        ----------
        start_s, end_s
            The stretch in seconds, without its end.

        Returns
        -------
        slice
            Their rows in the ``beat_*`` arrays.
        """
        return slice(*np.searchsorted(self.beat_s, [start_s, end_s]))

    def epochs_between(self, start_s: float, end_s: float) -> slice:
        """Find the epochs centred in a stretch of time.

        Parameters
        ----------
        start_s, end_s
            The stretch in seconds, without its end.

        Returns
        -------
        slice
            Their rows in the ``epoch_*`` arrays.
        """
        return slice(*np.searchsorted(self.epoch_s, [start_s - EPOCH_S / 2, end_s - EPOCH_S / 2]))

    def beat_is_readable(self) -> np.ndarray:
        """Say which beats lie in readable signal.

        Returns
        -------
        numpy.ndarray
            One flag for each beat. A beat at the edge of a flat stretch counts as readable.
        """
        firsts = np.searchsorted(self.beat_s, self.epoch_s[1:])
        beats = np.diff(firsts, prepend=0, append=len(self.beat_s))
        return np.repeat(self.epoch_state <= EpochState.FLAT, beats[: len(self.epoch_s)])

    def breaks(self) -> list[Span]:
        """Return what no interval may span: gaps, unreadable signal and missing windows.

        A flat stretch is no break, since it may be a true pause.

        Returns
        -------
        list of Span
            The breaks, in time order.
        """
        missing = [
            Span(float(self.epoch_s[last]) + EPOCH_S, float(self.epoch_s[last + 1]), "break")
            for last in np.flatnonzero(np.diff(self.epoch_s) > 1.5 * EPOCH_S)
        ]
        broken = self.epoch_spans(self.epoch_state >= EpochState.NOISY, "break")
        return sorted(missing + broken, key=lambda span: span.start_s)

    def epoch_spans(self, mask: np.ndarray, label: str) -> list[Span]:
        """Turn flagged epochs into spans.

        Parameters
        ----------
        mask
            One flag for each epoch.
        label
            The label of every span.

        Returns
        -------
        list of Span
            One for each run of flagged epochs that adjoin.
        """
        index = np.flatnonzero(mask)
        start_s = self.epoch_s[index]
        firsts = np.flatnonzero(np.diff(start_s, prepend=-np.inf) > 1.5 * EPOCH_S)
        lasts = np.flatnonzero(np.diff(start_s, append=np.inf) > 1.5 * EPOCH_S)
        return [
            Span(float(first_s), float(last_s) + EPOCH_S, label)
            for first_s, last_s in zip(start_s[firsts], start_s[lasts], strict=True)
        ]
