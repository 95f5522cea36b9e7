"""Training, validating and comparing movement models."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ambeat.beats import detect_beats
from ambeat.calibration import CalibrationError, Fault, find_fault, shows_beats
from ambeat.checks import choose_method
from ambeat.errors import InputError
from ambeat.movement.catalogue import UNKNOWN
from ambeat.movement.class_merging import are_related, joined, merge_confused
from ambeat.movement.classifier import Classes, Classifier, Example, labels_of
from ambeat.movement.likeness import ALIKE, CLEARLY_APART, SURELY_ALIKE, SURELY_MOVED, separations
from ambeat.movement.model import DEFAULT_METHOD, METHODS, MovementModel
from ambeat.movement.pawar import PawarClassifier, ScaledPawarClassifier
from ambeat.movement.recording_with_beats import Stretch
from ambeat.movement.validation import (
    ANOTHER_PERSON,
    ANOTHER_WEARING,
    SAME_WEARING,
    Validation,
    class_labels,
    confusion_s,
    folds,
    spans_groups,
    unmerged,
)
from ambeat.quality import survey
from ambeat.recording import Recording

Examples = Mapping[str, Sequence[Recording]]

# A new wearing helps on days that no test can see yet, so a loss this small does not count.
_TIE = 0.05


@dataclass(frozen=True)
class Comparison:
    """How models trained with and without a new calibration score on the same held-out signal.

    Attributes
    ----------
    active_accuracy, new_accuracy
        The mean recall, from 0 to 1, without the new calibration and with it.
    kind
        Where the held-out signal came from: "same_wearing" or "another_wearing".
    """

    active_accuracy: float
    new_accuracy: float
    kind: str

    @property
    def prefer_new(self) -> bool:
        """Whether the new model scores no more than 5 percentage points below the active one."""
        return self.new_accuracy >= self.active_accuracy - _TIE

    @property
    def detail(self) -> str:
        tested_on = "another wearing" if self.kind == ANOTHER_WEARING else "the same wearing"
        return (
            f"On held-out signal from {tested_on}, the model is {self.new_accuracy:.0%} right "
            f"with the new calibration and {self.active_accuracy:.0%} without it."
        )


def train_movement_model(examples: Examples, *, method: str = DEFAULT_METHOD) -> MovementModel:
    """Learn a patient's movements from at least 15 s of each.

    Parameters
    ----------
    examples
        Recordings of each of two or more movements, under any labels. They may come from several
        wearings, but are validated as one: `train_from_wearings` tells them apart.
    method
        ``"cadence"`` learns each movement's rhythm, and uses the accelerometer if there is one.
        ``"pawar"`` and ``"gabor"`` are the methods of Pawar and Kher, and ``"pca"`` is Pawar's
        with three repairs.

    Returns
    -------
    MovementModel
        The model and its validation. Movements that it cannot tell apart are merged.

    Raises
    ------
    CalibrationError
        A recording is too short, interrupted, flat, off the skin or without beats, or the
        movements do not differ. The error names every movement to repeat.
    InputError
        The examples are malformed or hold fewer than two movements, or the method is unknown.
    """
    return train_from_wearings([examples], method=method)


def train_from_wearings(
    wearings: Sequence[Examples], *, method: str = DEFAULT_METHOD
) -> MovementModel:
    """Learn a patient's movements from several wearings of the belt.

    Once two movements have each been recorded in two wearings, validation holds out wearings.

    Parameters
    ----------
    wearings
        One set of examples, as for `train_movement_model`, for each time the belt was put on.
    method
        A method's name, as for `train_movement_model`.

    Returns
    -------
    MovementModel
        The model and its validation.

    Raises
    ------
    CalibrationError, InputError
        As for `train_movement_model`.
    """
    choose_method(method, METHODS)
    examples = _accept(wearings)
    return _train(examples, method, ANOTHER_WEARING if spans_groups(examples) else SAME_WEARING)


def train_pooled_model(
    people: Sequence[Examples], *, method: str = DEFAULT_METHOD
) -> MovementModel:
    """Learn movements from several people, for patients with no calibration of their own.

    Parameters
    ----------
    people
        One set of examples, as for `train_movement_model`, for each person.
    method
        A method's name, as for `train_movement_model`.

    Returns
    -------
    MovementModel
        The model, validated on people that it did not learn from.

    Raises
    ------
    CalibrationError
        As for `train_movement_model`.
    InputError
        Likewise, or fewer than two movements were each recorded by two people.
    """
    choose_method(method, METHODS)
    examples = _accept(people)
    if not spans_groups(examples):
        raise InputError("A pooled model needs two movements that two people have each recorded.")
    return _train(examples, method, ANOTHER_PERSON)


def validate_methods(
    groups: Sequence[Examples], *, pooled: bool = False
) -> dict[str, Validation | None]:
    """Score every method on the same held-out signal, with the same classes.

    Parameters
    ----------
    groups
        One set of examples, as for `train_movement_model`, for each wearing.
    pooled
        True if each set is another person's.

    Returns
    -------
    dict
        Each method's validation, or None if it cannot be trained. Only movements that do not differ
        are merged, so no method gains by merging more. Its model may therefore score higher.

    Raises
    ------
    CalibrationError, InputError
        As for `train_movement_model`.
    """
    examples = _accept(groups)
    classes = joined(labels_of(examples), _alike_pairs(examples, lenient=True))
    between_groups = ANOTHER_PERSON if pooled else ANOTHER_WEARING
    kind = between_groups if spans_groups(examples) else SAME_WEARING
    validations: dict[str, Validation | None] = dict.fromkeys(METHODS)
    for method, classifier in METHODS.items():
        with suppress(CalibrationError):
            trials = [(classifier.fit(taught), tests) for taught, tests in folds(examples)]
            seconds = _confusion_s(trials, classes)
            validations[method] = Validation(kind, class_labels(classes), seconds)
    return validations


def check_movements_differ(examples: Examples) -> None:
    """Refuse a calibration in which any movement looks like another, as if it had not been made.

    Training is more lenient: it merges such movements while two classes remain.

    Parameters
    ----------
    examples
        One wearing's examples, as for `train_movement_model`. One movement is enough.

    Raises
    ------
    CalibrationError
        It names the movements that are alike. Those of one family, such as the left arm and the
        right, may be alike if another movement differs from them.
    InputError
        The examples are malformed.
    """
    accepted = _accept([examples], fewest=1)
    if len(examples) > 1:
        pairs = [pair for pair in _alike_pairs(accepted) if not are_related(pair)]
        if alike := [label for label in examples if any(label in pair for pair in pairs)]:
            raise CalibrationError(dict.fromkeys(alike, Fault.ALIKE))


def compare_calibrations(
    earlier: Sequence[Examples], latest: Examples, *, method: str = DEFAULT_METHOD
) -> Comparison:
    """Measure whether adding the latest wearing to the earlier ones makes the model worse.

    Both models are trained without a part of the earlier wearings and tested on that part. Their
    own validations cannot be compared, since a test on the same wearing gives a higher score.

    Parameters
    ----------
    earlier
        The examples behind the active model, one set for each wearing.
    latest
        The new wearing's examples. One movement is enough.
    method
        A method's name, as for `train_movement_model`.

    Returns
    -------
    Comparison
        Both scores, and whether to prefer the new model.

    Raises
    ------
    CalibrationError, InputError
        As for `train_movement_model`.
    """
    fit = choose_method(method, METHODS).fit
    old = _accept(earlier)
    added = [example._replace(group=len(earlier)) for example in _accept([latest], fewest=1)]
    labels = labels_of([*old, *added])
    kind = ANOTHER_WEARING if spans_groups(old) else SAME_WEARING
    scores = []
    for extra in ([], added):
        trials = [
            (fit([*taught, *extra]), [test for test in tests if test.label in labels_of(taught)])
            for taught, tests in folds(old)
        ]
        scores.append(Validation(kind, labels, _confusion_s(trials, unmerged(labels))).accuracy)
    return Comparison(scores[0], scores[1], kind)


def _train(examples: Sequence[Example], method: str, kind: str) -> MovementModel:
    fit, labels = METHODS[method].fit, labels_of(examples)
    classifier = fit(examples)
    is_pca = isinstance(classifier, PawarClassifier)
    pca = (classifier if is_pca else ScaledPawarClassifier.fit(examples)).pca
    if unlearned := [x for x in labels if x not in classifier.labels or x not in pca.labels]:
        raise CalibrationError(dict.fromkeys(unlearned, Fault.NO_BEATS))
    alike = _alike_pairs(examples, lenient=True)
    trials = [(fit(taught), tests) for taught, tests in folds(examples)]
    apart = unmerged(labels)
    held_out_s = _confusion_s(trials, apart)
    classes = merge_confused(labels, held_out_s, confusion_s(classifier, examples, apart), alike)
    if len(classes) == 1:  # which would be right every time
        classes = joined(labels, alike)
    if classes != apart:
        held_out_s = _confusion_s(trials, classes)
    validation = Validation(kind, class_labels(classes), held_out_s)
    return MovementModel(method, validation, pca, classifier, classes)


def _alike_pairs(examples: Sequence[Example], *, lenient: bool = False) -> list[tuple[str, str]]:
    """Return the movements that do not differ. Raise `CalibrationError` if none clearly does.

    With ``lenient``, a close pair gets the benefit of the doubt once the patient has surely moved.
    """
    labels, apart = labels_of(examples), separations(examples)
    if lenient and max(apart.values(), default=0) >= SURELY_MOVED:
        return [pair for pair in apart if apart[pair] < SURELY_ALIKE]
    if len(joined(labels, (pair for pair in apart if apart[pair] < CLEARLY_APART))) == 1:
        raise CalibrationError(dict.fromkeys(labels, Fault.ALIKE))
    return [pair for pair in apart if apart[pair] < ALIKE]


def _confusion_s(
    trials: Sequence[tuple[Classifier, list[Example]]], classes: Classes
) -> np.ndarray:
    return np.sum([confusion_s(model, tests, classes) for model, tests in trials], axis=0)


def _accept(groups: Sequence[Examples], fewest: int = 2) -> list[Example]:
    """Check every recording, so that one error names all the movements to repeat."""
    examples, faults = [], {}
    for number, group in enumerate(groups):
        for label, recordings in _checked(group).items():
            if not recordings:
                faults[label] = Fault.TOO_SHORT
            for recording in recordings:
                surveyed = survey(recording.ecg_mv, recording.fs_hz)
                if fault := find_fault(recording.ecg_mv, recording.fs_hz, surveyed):
                    faults[label] = fault
                else:
                    examples.append(Example(label, number, _stretch(recording, surveyed.beat_s)))
    if faults:
        raise CalibrationError(faults)
    if len(labels := labels_of(examples)) < fewest:
        raise InputError(f"At least {fewest} movements must be calibrated, got {list(labels)}.")
    return examples


def _stretch(recording: Recording, beat_s: np.ndarray) -> Stretch:
    if not shows_beats(beat_s, recording.duration_s):
        # Artifact buries them. Any tall peaks will do to cut it into epochs.
        beat_s = detect_beats(recording.ecg_mv, recording.fs_hz, method="pan_tompkins")
    return Stretch(recording, beat_s)


def _checked(group: object) -> Examples:
    expected = "Examples must map each movement's label to a list of Recording"
    if not isinstance(group, Mapping):
        raise InputError(f"{expected}, got {type(group).__name__}.")
    for label, recordings in group.items():
        if not isinstance(label, str) or label in ("", UNKNOWN):
            raise InputError(f"A label must be text other than {UNKNOWN!r}, got {label!r}.")
        listed = isinstance(recordings, Sequence)
        if not (listed and all(isinstance(each, Recording) for each in recordings)):
            raise InputError(f"{expected}, which {label!r} is not given.")
    return group
