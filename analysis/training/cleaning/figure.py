"""Draw docs/images/cleaning.png: `python -m training.cleaning.figure`."""

import matplotlib.pyplot as plt
import numpy as np

from ambeat import clean
from training.cleaning.scoring import artifact_for, read_reference
from training.figures import ACCENT, MUTED, save

_SHOWN_S = 8
# Title, record, kind of artifact, and the second at which the strip starts.
_COLUMNS = (
    ("Electrode motion at 6 dB (record 119)", "119", "em", 8),
    ("Slow swings (record 119)", "119", "parabola", 20),
)
_ROWS = {
    "Input": None,
    "Default": "network",
    "SWT, guarded": "swt",
    "SWT as published": "strasser",
}


def main() -> None:
    figure, grid = plt.subplots(len(_ROWS), 2, figsize=(11, 6.5), sharex=True, sharey="col")
    for axes, (title, name, kind, start_s) in zip(grid.T, _COLUMNS, strict=True):
        reference = read_reference(name)
        fs_hz, noisy_mv = reference.fs_hz, reference.ecg_mv + artifact_for(reference, kind)
        time_s = np.arange(round(_SHOWN_S * fs_hz)) / fs_hz
        shown = slice(round(start_s * fs_hz), round(start_s * fs_hz) + len(time_s))
        for axis, method in zip(axes, _ROWS.values(), strict=True):
            trace_mv = clean(noisy_mv, fs_hz, method=method) if method else noisy_mv
            axis.plot(
                time_s,
                reference.ecg_mv[shown],
                color=MUTED,
                lw=1.8,
                label="Before artifact was added",
            )
            axis.plot(time_s, trace_mv[shown], color=ACCENT, lw=0.8, label="Trace")
        axes[0].set_title(title)
        axes[-1].set_xlabel("Seconds")
    for axis, label in zip(grid[:, 0], _ROWS, strict=True):
        axis.set_ylabel(f"{label}\nmV")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    save(
        figure, "cleaning", "MIT-BIH Arrhythmia and Noise Stress Test Databases, PhysioNet, ODC-By"
    )


if __name__ == "__main__":
    main()
