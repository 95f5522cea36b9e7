"""Asking what was felt, after the moment has been stored."""

from functools import partial

from kivy.metrics import dp

from ambeat_mobile.language import _
from ambeat_mobile.ui import theme
from ambeat_mobile.ui.page import Page, Shell
from ambeat_mobile.ui.widgets import Field, Notice, TapButton, Text
from ambeat_mobile.ui.wording import time_text

_LONGEST_NOTE = 500
_SERIOUS = ("chest_pain", "fainting", "breathlessness")


class SymptomPage(Page):
    def __init__(self, shell: Shell, symptom_id: str, at_ns: int) -> None:
        super().__init__(shell, _("What did you feel?"))
        self.back = shell.go_home
        self._symptom = symptom_id, at_ns
        kinds = {
            "palpitations": _("Racing or skipping heart"),
            "dizziness": _("Dizzy"),
            "fainting": _("Fainted, or nearly"),
            "chest_pain": _("Chest pain"),
            "breathlessness": _("Short of breath"),
            "other": _("Something else"),
        }
        saved = _("The time is saved: {time}").format(time=time_text(at_ns))
        self.body.spacing = dp(8)
        self.body.fill(
            Notice("", saved, theme.GOOD),
            *(
                TapButton(name, partial(self._choose, kind), theme.PLAIN)
                for kind, name in kinds.items()
            ),
        )
        self.foot.fill(TapButton(_("Skip this question"), shell.go_home))

    def _choose(self, kind: str) -> None:
        self.phone.describe_symptom(*self._symptom, kind)
        self.go(NotePage, *self._symptom, kind)()


class NotePage(Page):
    def __init__(self, shell: Shell, symptom_id: str, at_ns: int, kind: str) -> None:
        super().__init__(shell, _("Saved"), back=self.go(SymptomPage, symptom_id, at_ns))
        self._symptom = symptom_id, at_ns, kind
        self._note = Field(lines=3)
        if kind in _SERIOUS:
            text = _("If it is severe or does not pass, call the emergency number now.")
        else:
            text = _("If you feel very unwell, call the emergency number.")
        self.body.fill(
            Notice(
                _("Nobody is watching live"),
                text,
                theme.DANGER if kind in _SERIOUS else theme.SECONDARY,
            ),
            Text(_("Your clinic will see this moment in your recording.")),
            Text(_("Add a note, if you like."), bold=True),
            self._note,
        )
        self.foot.fill(TapButton(_("Done"), shell.go_home, theme.PRIMARY))

    def tick(self) -> None:
        if len(self._note.text) > _LONGEST_NOTE:
            self._note.text = self._note.text[:_LONGEST_NOTE]

    def leave(self) -> None:
        if note := self._note.text.replace("\0", "").strip():
            self.phone.describe_symptom(*self._symptom, note[:_LONGEST_NOTE])
        super().leave()
