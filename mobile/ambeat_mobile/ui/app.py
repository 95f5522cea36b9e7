"""The Kivy application."""

from pathlib import Path

from kivy.app import App
from kivy.base import ExceptionHandler, ExceptionManager
from kivy.clock import Clock
from kivy.core.window import Window

from ambeat import AmbeatError
from ambeat_mobile.language import use_language
from ambeat_mobile.phone import Phone
from ambeat_mobile.ui import theme
from ambeat_mobile.ui.page import Page, Shell
from ambeat_mobile.ui.pages.enrolment import WelcomePage
from ambeat_mobile.ui.pages.home import HomePage

_TICK_S = 1 / 20
_REFRESH_S = 0.2
_BACK_KEY = 27  # Escape, and Android's own Back


def first_page(shell: Shell) -> Page:
    return WelcomePage(shell) if shell.phone.account is None else HomePage(shell)


class AmbeatApp(App):
    title = "Ambeat"
    icon = str(Path(__file__).with_name("icon.png"))
    use_kivy_settings = False

    def __init__(self, phone: Phone) -> None:
        super().__init__()
        self._phone = phone
        use_language(phone.host.languages())

    def build(self) -> Shell:
        Window.clearcolor = theme.PAGE
        Window.softinput_mode = "below_target"
        Window.bind(on_keyboard=self._on_key)
        ExceptionManager.add_handler(_ShowOnPage(self))
        Clock.schedule_interval(lambda _: self.root.phone.refresh(), _REFRESH_S)
        Clock.schedule_interval(lambda _: self.root.page.tick(), _TICK_S)
        self._phone.refresh()
        return Shell(self._phone, first_page)

    def open_link(self, link: str) -> None:
        """Take the clinic's link, tapped in a message. It still needs the patient's consent."""
        phone = self.root.phone
        if phone.account is None or phone.is_revoked:
            self.root.show(WelcomePage(self.root, link))

    def open_settings(self, *_: object) -> None:
        """Kivy's own settings panel, on F1, is not for patients."""

    def on_pause(self) -> bool:
        return True

    def _on_key(self, _window: object, key: int, *_: object) -> bool:
        if key != _BACK_KEY or self.root.page.back is None:
            return False
        self.root.page.back()
        return True


class _ShowOnPage(ExceptionHandler):
    """A full disk under a button gets advice, where Kivy would close the app."""

    def __init__(self, app: AmbeatApp) -> None:
        self._app = app

    def handle_exception(self, error: BaseException) -> int:
        if not isinstance(error, AmbeatError):
            return ExceptionManager.RAISE
        self._app.root.page.fail(error)
        return ExceptionManager.PASS
