"""Draw docs/images/waves.png and wave-locations.png: `python -m training.waves.figure`."""

import matplotlib.pyplot as plt
import numpy as np

from ambeat.waves.marks import MARKS, P_WAVE, QRS, T_WAVE
from training.cleaning.scoring import read_reference
from training.figures import ACCENT, save
from training.waves.annotated import fold_of, read_ludb
from training.waves.locations import STAGES, peak_locations_ms
from training.waves.scoring import cross_validated, motion_for

_WAVES = {"P": (P_WAVE, "#2e8b57"), "QRS": (QRS, "#c0392b"), "T": (T_WAVE, "#7d5bbe")}


def draw_marks(name: str = "2") -> None:
    lead = read_ludb(name)
    time_s = np.arange(len(lead.ecg_mv)) / lead.fs_hz
    moving_mv = lead.ecg_mv + motion_for(lead, 12, seed=0)

    def found(ecg_mv: np.ndarray) -> np.ndarray:
        marks = cross_validated(ecg_mv, lead.fs_hz, fold_of("ludb", name))
        return np.column_stack([marks[mark] for mark in MARKS])

    panels = {
        "Marked by LUDB's cardiologists": (lead.ecg_mv, lead.marks_s),
        "Found at rest": (lead.ecg_mv, found(lead.ecg_mv)),
        "Found with electrode motion at 12 dB": (moving_mv, found(moving_mv)),
    }
    figure, axes = plt.subplots(len(panels), figsize=(11, 5.5), sharex=True)
    for axis, (title, (ecg_mv, marks_s)) in zip(axes, panels.items(), strict=True):
        axis.plot(time_s, ecg_mv, color=ACCENT, lw=0.9)
        for wave, colour in _WAVES.values():
            for row_s in marks_s[:, wave]:
                axis.axvspan(row_s[0], row_s[-1], color=colour, alpha=0.2, lw=0)
        axis.set(title=title, yticks=[], xlim=(2, 8))
    axes[-1].set_xlabel("Seconds")
    swatches = [
        plt.Rectangle((0, 0), 1, 1, color=colour, alpha=0.3) for _, colour in _WAVES.values()
    ]
    figure.legend(swatches, _WAVES, loc="outside upper center", ncols=len(_WAVES))
    save(figure, "waves", "LUDB and MIT-BIH Noise Stress Test Database, PhysioNet, ODC-By")


def draw_locations(name: str = "220") -> None:
    figure, axes = plt.subplots(len(STAGES), figsize=(8, 6), sharex=True, sharey=True)
    for axis, stage in zip(axes, STAGES, strict=True):
        for wave, found_ms in zip(
            "PT", peak_locations_ms(read_reference(name), stage), strict=True
        ):
            label = f"{wave} peak, SD {found_ms.std():.0f} ms"
            axis.hist(found_ms, np.arange(-324, 560, 16), color=_WAVES[wave][1], label=label)
        axis.axvline(0, color=_WAVES["QRS"][1])
        axis.set(title=stage, ylabel="Beats")
        axis.legend(loc="upper right")
    axes[-1].set_xlabel(f"Milliseconds from the R peak (record {name}, electrode motion at 12 dB)")
    save(
        figure,
        "wave-locations",
        "MIT-BIH Arrhythmia and Noise Stress Test Databases, PhysioNet, ODC-By",
    )


if __name__ == "__main__":
    draw_marks()
    draw_locations()
