"""The model card that ships beside the delineation network's weights."""

import json
from dataclasses import asdict
from pathlib import Path

from ambeat import networks
from training.waves.annotated import FOLDS
from training.waves.scoring import cross_validated, score_marks, scored_leads

WEIGHTS_PATH = Path(networks.__file__).parent / "weights" / "waves.npz"


def write_card() -> None:
    card = {
        "format_version": 1,
        "name": "waves",
        "purpose": "Marks the P, QRS and T waves of a beat, and says whether P and T are there.",
        "data": [
            "LUDB (Kalyakulina et al.), ODC-By: 134 records, twelve leads",
            "QT Database (Laguna et al.), ODC-By: 60 records, both leads",
            "PhysioNet/CinC Challenge 2017 (Clifford et al.), ODC-By: even-numbered A and N "
            "strips, taken to lack and to have P waves",
            "MIT-BIH Noise Stress Test Database (Moody, Muldrow, Mark), ODC-By: after 5:00",
            "Simulated rates and rhythms, replayed from LUDB's beats",
        ],
        "split": f"The shipped weights saw everyone. Scores are from {FOLDS} folds by person.",
        "command": "python -m training.waves.train",
        "scores": {folder: _scores(folder) for folder in ("ludb", "qtdb")},
    }
    WEIGHTS_PATH.with_suffix(".json").write_text(json.dumps(card, indent=2) + "\n", "utf-8")


def _scores(folder: str) -> dict[str, dict[str, float]]:
    return {
        mark: {name: round(float(value), 1) for name, value in asdict(score).items()}
        for mark, score in score_marks(cross_validated, scored_leads(folder)).items()
    }
