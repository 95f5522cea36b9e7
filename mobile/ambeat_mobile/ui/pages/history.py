"""Daily summaries and signed reports. The last copy fetched is shown when offline."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from kivy.uix.widget import Widget

from ambeat_mobile.language import _
from ambeat_mobile.problems import Advice
from ambeat_mobile.ui import theme
from ambeat_mobile.ui.page import Page, Shell
from ambeat_mobile.ui.widgets import Card, Fact, Notice, TapButton, Text
from ambeat_mobile.ui.wording import day_text, duration_text

_MOST_DAYS = 31
_PARAGRAPH_CHARACTERS = 1500  # a label is one texture, and a phone's have a largest size


class _ListPage(Page):
    def show_list(
        self, name: str, empty: str, build: Callable[[list[dict[str, Any]]], list[Widget]]
    ) -> None:
        async def load() -> None:
            rows, is_fresh = await self.phone.fetch_list(name)
            self.body.fill(*(build(rows) or [Text(empty if is_fresh else "")]))
            if not is_fresh:
                text = _("This may be out of date.") if rows else _("Please look again later.")
                self.warn(Advice(_("Cannot reach your clinic"), text))

        self.body.fill(*(build(self.phone.database.get(name, [])) or [Text(_("One moment…"))]))
        self.run(load())


class HistoryPage(_ListPage):
    def __init__(self, shell: Shell, back: Callable[[], None]) -> None:
        super().__init__(shell, _("My days"), back=back)
        self.show_list("days", _("Your first day appears here soon after you start."), _day_cards)


class ReportsPage(_ListPage):
    def __init__(self, shell: Shell, back: Callable[[], None]) -> None:
        super().__init__(shell, _("My reports"), back=back)
        self._here = self.go(ReportsPage, back)
        self.show_list("reports", _("Your clinician has not signed a report yet."), self._buttons)

    def _buttons(self, reports: list[dict[str, Any]]) -> list[Widget]:
        return [
            TapButton(
                _title(report),
                self.go(ReportPage, report, self._here),
                theme.DANGER if report.get("withdrawn") else theme.PLAIN,
                detail=_signed_on(report),
                height_dp=72,
            )
            for report in sorted(reports, key=lambda report: report["signed_at"], reverse=True)
        ]


class ReportPage(Page):
    def __init__(self, shell: Shell, report: dict[str, Any], back: Callable[[], None]) -> None:
        super().__init__(shell, _("Your report"), back=back)
        signed = _("Signed by {name}").format(name=report["signed_by"])
        paragraphs = [
            line[first : first + _PARAGRAPH_CHARACTERS]
            for line in report["conclusion"].splitlines()
            for first in range(0, len(line), _PARAGRAPH_CHARACTERS)
        ]
        advice = _("Do not rely on it. Ask your clinic.")
        self.body.fill(
            *([Notice(_title(report), advice, theme.DANGER)] if report.get("withdrawn") else []),
            Text(f"{signed}\n{_signed_on(report)}", theme.SMALL_SP, theme.MUTED),
            Card(*map(Text, paragraphs)),
        )
        label = _("Open the full report")
        self.foot.fill(TapButton(label, lambda: self.run(self._open(report)), theme.PRIMARY))

    async def _open(self, report: dict[str, Any]) -> None:
        is_withdrawn = bool(report.get("withdrawn"))
        self.phone.host.open_pdf(await self.phone.report_pdf(report["id"], withdrawn=is_withdrawn))


def _title(report: dict[str, Any]) -> str:
    if report.get("withdrawn"):
        return _("Withdrawn report")
    return _("Updated report") if report["amendment"] else _("Report")


def _signed_on(report: dict[str, Any]) -> str:
    return day_text(datetime.fromisoformat(report["signed_at"]).astimezone().date())


def _day_cards(days: list[dict[str, Any]]) -> list[Widget]:
    newest_first = sorted(days, key=lambda day: day["date"], reverse=True)
    return [_day_card(day) for day in newest_first[:_MOST_DAYS]]


def _day_card(day: dict[str, Any]) -> Card:
    def shown(template: str, *names: str) -> str:
        values = [day[name] for name in names]
        return _("Not measured") if None in values else template.format(*map(round, values))

    return Card(
        Text(day_text(date.fromisoformat(day["date"])), bold=True),
        Fact(_("Belt worn"), duration_text(day["wear_s"])),
        Fact(_("Clear signal"), duration_text(day["readable_s"])),
        Fact(_("Average rate"), shown(_("{0} a minute"), "mean_hr_bpm")),
        Fact(_("Range"), shown(_("{0} to {1}"), "min_hr_bpm", "max_hr_bpm")),
        Fact(_("Steps"), shown("{0}", "steps")),
        Fact(_("Symptoms"), shown("{0}", "symptoms")),
    )
