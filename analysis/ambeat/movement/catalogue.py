"""The eight movements of Pawar et al. (2007), a clinic's default list, and their hierarchy."""

import unicodedata
from typing import NamedTuple

UNKNOWN = "unknown"
MERGED_BY = "+"


class Movement(NamedTuple):
    """A movement that a patient is asked to make during calibration.

    Attributes
    ----------
    key
        The label that models and results use.
    name, instruction
        Its name for people, and the sentence that tells the patient what to do.
    duration_s
        How long to record it.
    """

    key: str
    name: str
    instruction: str
    duration_s: int = 45


_ARM_PACE = "about once every two or three seconds."

DEFAULT_MOVEMENTS = (
    Movement("rest", "Sitting still", "Sit still on a chair and breathe normally."),
    Movement("left_arm", "Left arm", f"Raise and lower your left arm, {_ARM_PACE}"),
    Movement("right_arm", "Right arm", f"Raise and lower your right arm, {_ARM_PACE}"),
    Movement("both_arms", "Both arms", f"Raise and lower both arms together, {_ARM_PACE}"),
    Movement("walking", "Walking", "Walk on a level floor at your usual gentle pace."),
    Movement("twisting", "Twisting", "Stand, and turn slowly left and right at the waist."),
    Movement("stairs_down", "Going downstairs", "Hold the rail and walk down at an easy pace.", 30),
    Movement("stairs_up", "Going upstairs", "Hold the rail and walk up at an easy pace.", 30),
)

# The paper's figure 3: movements whose artifacts are alike, and the class above them.
FAMILIES = {
    "Arm movement": ("left_arm", "right_arm", "both_arms"),
    "Walking or going downstairs": ("walking", "stairs_down"),
}

_NAMES = {movement.key: movement.name for movement in DEFAULT_MOVEMENTS}


def movement_name(label: str) -> str:
    """Turn a movement's label into a name for people.

    Parameters
    ----------
    label
        A movement's key, or several keys joined by "+" for merged movements.

    Returns
    -------
    str
        Its name. Merged movements get their family's name, or their own names joined by "or".
    """
    keys = label.split(MERGED_BY)
    for name, family in FAMILIES.items():
        if set(keys) == set(family):
            return name
    names = [_NAMES.get(key, key.replace("_", " ")) for key in keys]
    text = " or ".join([names[0], *map(_in_mid_sentence, names[1:])])
    return text[:1].title() + text[1:]


def movement_key(name: str) -> str:
    """Make the label for a movement that a clinic has named, in any script.

    Parameters
    ----------
    name
        Its name for people.

    Returns
    -------
    str
        A label from which `movement_name` gives the name back. A "+" becomes "&".

    Examples
    --------
    >>> movement_key("Tiefes Bücken")
    'tiefes_Bücken'
    """
    words = unicodedata.normalize("NFC", name).replace(MERGED_BY, "&").replace("_", " ").split()
    return _in_mid_sentence("_".join(words))


def _in_mid_sentence(name: str) -> str:
    """Lower the first letter, unless that spoils an abbreviation or cannot be undone."""
    first, rest = name[:1], name[1:]
    is_plain = first.lower().title() == first and not rest[:1].isupper()
    return first.lower() + rest if is_plain else name
