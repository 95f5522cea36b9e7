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
    def __init__(self, shell: Shell, symptom_id: str, at_ns: int, note: str = "") -> None:
        super().__init__(shell, _("What did you feel?"))
        self.back = shell.go_home
        self._symptom, self._note = (symptom_id, at_ns), note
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
        self.phone.describe_symptom(*self._symptom, kind, self._note)
        self.go(NotePage, *self._symptom, kind, self._note)()


class NotePage(Page):
    def __init__(self, shell: Shell, symptom_id: str, at_ns: int, kind: str, note: str) -> None:
        super().__init__(shell, _("Saved"), back=self._choose_again)
        self._symptom = symptom_id, at_ns, kind
        self._note, self._saved_note = Field(note, lines=3), note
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
        if (note := self._typed()) != self._saved_note:
            self.phone.describe_symptom(*self._symptom, note)
        super().leave()

    def _choose_again(self) -> None:
        """The note goes along, or the next choice would replace it with none."""
        symptom_id, at_ns, _kind = self._symptom
        self.go(SymptomPage, symptom_id, at_ns, self._typed())()

    def _typed(self) -> str:
        return self._note.text.replace("\0", "").strip()[:_LONGEST_NOTE]
