"""The look of the plots in docs/images."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

ACCENT, MUTED = "#0b4f8a", "#f0b9a0"
_IMAGES_DIR = Path(__file__).resolve().parents[2] / "docs" / "images"

plt.rcParams.update(
    {
        "axes.spines.right": False,
        "axes.spines.top": False,
        "figure.constrained_layout.use": True,
        "font.size": 9,
        "legend.frameon": False,
    }
)


def save(figure: Figure, name: str, credit: str) -> None:
    figure.supxlabel(f"Data: {credit}", fontsize=7, color="0.35")
    figure.savefig(_IMAGES_DIR / f"{name}.png", dpi=90)
