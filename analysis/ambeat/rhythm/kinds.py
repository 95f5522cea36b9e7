"""The beat classes and the kinds of episode, with their titles. Needs no other module."""

from dataclasses import dataclass
from enum import IntEnum

BEAT_CLASSES = {
    "N": "Normal",
    "S": "Supraventricular ectopic",
    "V": "Ventricular ectopic",
    "F": "Fusion",
    "Q": "Paced or unclassifiable",
}


class Urgency(IntEnum):
    """Lower is more urgent."""

    CRITICAL = 0
    URGENT = 1
    NOTABLE = 2
    ROUTINE = 3


@dataclass(frozen=True)
class EpisodeKind:
    title: str
    urgency: Urgency


# By label, the most urgent first.
EPISODE_KINDS = {
    "flutter": EpisodeKind("Possible ventricular flutter or fibrillation", Urgency.CRITICAL),
    "flat": EpisodeKind("Flat signal: possible asystole", Urgency.CRITICAL),
    "vt": EpisodeKind("Sustained ventricular tachycardia", Urgency.CRITICAL),
    "wide_tachycardia": EpisodeKind("Wide-complex tachycardia", Urgency.URGENT),
    "pause": EpisodeKind("Pause", Urgency.URGENT),
    "v_run": EpisodeKind("Ventricular run", Urgency.URGENT),
    "af": EpisodeKind("Atrial fibrillation", Urgency.URGENT),
    "tachycardia": EpisodeKind("Tachycardia", Urgency.NOTABLE),
    "bradycardia": EpisodeKind("Bradycardia", Urgency.NOTABLE),
    "s_run": EpisodeKind("Supraventricular run", Urgency.NOTABLE),
    "v_couplet": EpisodeKind("Ventricular couplet", Urgency.ROUTINE),
    "v_bigeminy": EpisodeKind("Ventricular bigeminy", Urgency.ROUTINE),
    "v_trigeminy": EpisodeKind("Ventricular trigeminy", Urgency.ROUTINE),
    "s_couplet": EpisodeKind("Supraventricular couplet", Urgency.ROUTINE),
    "s_bigeminy": EpisodeKind("Supraventricular bigeminy", Urgency.ROUTINE),
    "s_trigeminy": EpisodeKind("Supraventricular trigeminy", Urgency.ROUTINE),
}
