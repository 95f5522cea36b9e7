"""The model card that ships beside the cleaning network's weights."""

import json
from pathlib import Path

from ambeat import clean, networks
from training.cleaning.scoring import all_references, error_reduction, harm_and_v_kept

WEIGHTS_PATH = Path(networks.__file__).parent / "weights" / "cleaning.npz"


def write_card() -> None:
    references = all_references()
    harm_percent, v_kept_percent = harm_and_v_kept(clean, references)
    card = {
        "format_version": 1,
        "name": "cleaning",
        "purpose": "Estimates the motion artifact in one ECG lead, for display.",
        "data": [
            "QT Database (Laguna et al.), ODC-By: 60 records, both leads",
            "LUDB (Kalyakulina et al.), ODC-By: 134 records, twelve leads",
            "PhysioNet/CinC Challenge 2017 (Clifford et al.), ODC-By: even-numbered A and O strips",
            "MIT-BIH Arrhythmia Database (Moody and Mark), ODC-By: the 4 paced records only",
            "MIT-BIH Noise Stress Test Database (Moody, Muldrow, Mark), ODC-By: em, bw after 5:00",
            "Simulated arches, hiss, ST shifts, ectopic beats, pauses, runs and flutter",
        ],
        "split": "These weights saw none of the 22 scored mitdb people, none of the first 5 min "
        "of the noise, and none of the muscle noise ma.",
        "command": "python -m training.cleaning.train",
        "scores": {
            "error_reduction": {
                kind: round(error_reduction(clean, references, kind), 1)
                for kind in ("parabola", "bursts", "em", "ma")
            },
            "harm_percent": round(harm_percent, 2),
            "v_beats_kept_percent": round(v_kept_percent, 1),
        },
    }
    WEIGHTS_PATH.with_suffix(".json").write_text(json.dumps(card, indent=2) + "\n", "utf-8")
