"""The model cards that ship beside the beat networks' weights."""

import json

from training.beats.held_out import SETS, detect_held_out, scored_records, tally_beats
from training.beats.split import FOLDS, weights_path
from training.scoring import Tally

_PURPOSE = {
    "scout": "Reads all of the ECG: marks beats, estimates the noise, and says where it is unsure.",
    "expert": "Reads again wherever the scout is unsure.",
    "judge": "Settles marks still in doubt, by their timing and likeness to the last sure beats.",
}
_DATA = [
    "MIT-BIH Arrhythmia Database (Moody and Mark), PhysioNet, ODC-By: 26 records, both leads",
    "MIT-BIH Supraventricular Arrhythmia Database (Greenwald), ODC-By: both leads",
    "MIT-BIH Noise Stress Test Database (Moody, Muldrow and Mark), ODC-By: em, ma and bw",
    "QT Database (Laguna et al.), ODC-By: 44 records, both leads",
    "LUDB (Kalyakulina et al.), ODC-By: 134 records, twelve leads",
    "Wrist PPG During Exercise (Jarchi and Casson), ODC-By: 10 chest ECGs",
    "PhysioNet/CinC Challenge 2017 (Clifford et al.), ODC-By: even-numbered strips, "
    "model-labelled where SleepECG and NeuroKit2 agree",
    "Simulated beats, pauses, runs, flutter, noise and electrode swings, spliced into the above",
]
_SPLIT = (
    "The shipped weights saw all of the data. The scores are of all three networks together, from "
    f"{FOLDS} folds by person over the scored mitdb records, svdb and exercise. The folds never "
    "saw the first 5 min of the noise, which the motion scores use."
)


def write_cards(steps: dict[str, int]) -> None:
    scores = {}
    for name in SETS:
        tallies = (tally_beats(record, detect_held_out(record)) for record in scored_records(name))
        scores[name] = round(sum(tallies, Tally()).f1, 2)
    for role, purpose in _PURPOSE.items():
        card = {
            "format_version": 1,
            "name": f"beats_{role}",
            "purpose": purpose,
            "data": _DATA,
            "split": _SPLIT,
            "command": "python -m training.beats.train",
            "steps": steps,
            "scores": {"f1_percent": scores},
        }
        weights_path("shipped", role).with_suffix(".json").write_text(
            json.dumps(card, indent=2) + "\n"
        )
