"""What the rhythm stage keeps of a window once its signal is gone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np

from ambeat.spans import Span

EPOCH_S = 2.0
SHAPE_SAMPLES = 16


class EpochState(IntEnum):
    READABLE = 0
    FLAT = 1
    BROKEN = 2


@dataclass(frozen=True, eq=False)
class Description:
    """Arrays per beat (``beat_*``) and per 2 s epoch (``epoch_*``). Chances are in percent."""

    beat_s: np.ndarray
    beat_class_chance: np.ndarray
    beat_af_chance: np.ndarray
    beat_width_ms: np.ndarray
    beat_shape: np.ndarray
    epoch_s: np.ndarray
    epoch_state: np.ndarray
    epoch_flutter_chance: np.ndarray

    @classmethod
    def empty(cls) -> "Description":
        return cls(
            beat_s=np.zeros(0),
            beat_class_chance=np.zeros((0, 5), np.uint8),
            beat_af_chance=np.zeros(0, np.uint8),
            beat_width_ms=np.zeros(0, np.uint8),
            beat_shape=np.zeros((0, SHAPE_SAMPLES), np.int8),
            epoch_s=np.zeros(0),
            epoch_state=np.zeros(0, np.uint8),
            epoch_flutter_chance=np.zeros(0, np.uint8),
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Description":
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    @classmethod
    def concatenate(cls, parts: Sequence["Description"]) -> "Description":
        """Join descriptions that are in time order and do not overlap. Some may be missing."""
        arrays = [part.to_arrays() for part in (cls.empty(), *parts)]
        return cls(**{name: np.concatenate([part[name] for part in arrays]) for name in arrays[0]})

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def shifted(self, offset_s: float) -> "Description":
        return replace(self, beat_s=self.beat_s + offset_s, epoch_s=self.epoch_s + offset_s)

    def between(self, start_s: float, end_s: float) -> "Description":
        """Keep the beats from ``start_s`` up to ``end_s``, and the epochs centred there."""
        beats = slice(*np.searchsorted(self.beat_s, [start_s, end_s]))
        epochs = slice(*np.searchsorted(self.epoch_s + EPOCH_S / 2, [start_s, end_s]))
        return Description(
            **{
                name: values[beats if name.startswith("beat") else epochs]
                for name, values in self.to_arrays().items()
            }
        )

    def breaks(self) -> list[Span]:
        """Return what no interval may span: gaps, unreadable signal and missing windows.

        A flat stretch is no break, since it may be a true pause.
        """
        missing = [
            Span(float(self.epoch_s[last]) + EPOCH_S, float(self.epoch_s[last + 1]), "break")
            for last in np.flatnonzero(np.diff(self.epoch_s) > 1.5 * EPOCH_S)
        ]
        broken = self.epoch_spans(self.epoch_state == EpochState.BROKEN, "break")
        return sorted(missing + broken, key=lambda span: span.start_s)

    def epoch_spans(self, mask: np.ndarray, label: str) -> list[Span]:
        """Return one span for each run of True over epochs that adjoin."""
        index = np.flatnonzero(mask)
        start_s = self.epoch_s[index]
        firsts = np.flatnonzero(np.diff(start_s, prepend=-np.inf) > 1.5 * EPOCH_S)
        lasts = np.flatnonzero(np.diff(start_s, append=np.inf) > 1.5 * EPOCH_S)
        return [
            Span(float(first_s), float(last_s) + EPOCH_S, label)
            for first_s, last_s in zip(start_s[firsts], start_s[lasts], strict=True)
        ]
