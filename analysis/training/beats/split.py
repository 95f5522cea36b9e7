"""Who is held out of which model. Free of PyTorch, for the benchmarks and tests."""

from functools import cache
from pathlib import Path

from training import datasets

FOLDS = 2
# The motion scores use the noise before this time, so only the shipped networks train on it.
SCORED_NOISE_S = 300.0
_EXERCISE_FOLD = {"s2": 0, "s3": 1, "s6": 0}


@cache
def held_out_fold(record: str) -> int | None:
    """Return the fold that never saw a scored record's person, or None if it is not scored."""
    for names in (datasets.scored_mitdb_names(), datasets.record_names("svdb")):
        if record in names:
            return names.index(record) % FOLDS
    return _EXERCISE_FOLD.get(record.split("_")[0])


def weights_path(stage: str, role: str) -> Path:
    if stage == "shipped":
        return Path(__file__).parents[2] / "ambeat" / "networks" / "weights" / f"beats_{role}.npz"
    return Path(__file__).parent / "folds" / f"{stage}_{role}.npz"


def trains_on_cinc(record: str) -> bool:
    """Half of cinc2017 trains every model; the other half measures the quality grades."""
    return int(record[1:]) % 2 == 0
