"""The conclusion follows corrections until someone edits it."""

from datetime import timedelta

from hypothesis import given
from hypothesis import strategies as st

from ambeat_server.reports.models import SignedReport
from ambeat_server.reports.narratives import brought_up_to_date
from ambeat_server.studies.models import Study
from tests.server.reports.test_signing import download, text_of
from tests.support.people import make_user
from tests.support.reviewing import START, Reviewer, analysed


def shown(page):
    return page.context["form"]["conclusion"].value()


def test_it_follows_until_it_is_edited_and_then_warns(reviewer, colleague):
    page, theirs = reviewer.report(), colleague.report()
    assert "Pause: 2 episodes; longest 4.5 s" in shown(page)
    assert colleague.submit(theirs, shown(theirs), restore="").status_code == 302  # no edit
    reviewer.refresh()
    reviewer.correct("mark_noise", start_s=70, end_s=84)
    refused = reviewer.submit(page, shown(page), sign="")
    assert refused.status_code == 409
    assert "Pause: 1 episode, 3.2 s" in shown(refused)

    edited = f"{shown(refused)}\nRefer."
    reviewer.submit(refused, edited.replace("\n", "\r\n"))
    assert "text is out of date" not in reviewer.report().text
    reviewer.post("undo")
    page = reviewer.report()
    assert (shown(page), "text is out of date" in page.text) == (edited, True)
    reviewer.submit(page, edited, update="")
    page = reviewer.report()
    assert shown(page) == f"{page.context['draft'].narrative}\nRefer."
    assert not page.context["outdated"]

    reviewer.submit(page, edited := "Two pauses.")
    reviewer.correct("mark_noise", start_s=2, end_s=8)
    assert "by hand" in reviewer.submit(reviewer.report(), f"{edited} Soon.", update="").text
    assert reviewer.report().context["outdated"]
    reviewer.submit(reviewer.report(), edited, keep="")
    page = reviewer.report()
    assert (shown(page), "text is out of date" in page.text) == (edited, False)

    reviewer.submit(page, edited, redraft="")
    page = reviewer.report()
    assert reviewer.submit(page, shown(page), sign="").status_code == 302
    assert SignedReport.objects.get().conclusion == page.context["draft"].narrative
    colleague.refresh()
    colleague.correct("mark_noise", start_s=70, end_s=84)
    page = colleague.report()
    assert "Pause: 1 episode" in shown(page)
    assert colleague.submit(page, shown(page), sign="").status_code == 302


PARTS = [" No AF.", " Pause: 2.5 s.", " Rate 60.", "\nOther: odd.", "\nActivity: none."]
NARRATIVES = st.sets(st.sampled_from(PARTS)).map(
    lambda chosen: "Rhythm: sinus." + "".join(part for part in PARTS if part in chosen)
)


@given(NARRATIVES, NARRATIVES)
def test_updating_gives_the_new_narrative_and_keeps_the_writers_own_words(before, now):
    assert (
        brought_up_to_date(f"Dear GP,\n{before}\nRefer.", before, now) == f"Dear GP,\n{now}\nRefer."
    )


def test_the_report_shows_the_order_its_preparer_and_the_previous_study(
    reviewer, patient, clinician, signed_in
):
    reviewer.sign()
    later = analysed(patient, 20, start=START + timedelta(days=40))
    technician = make_user("technician", "Tove Tech")
    patient.care_team.add(technician)
    order = {"indication": "Syncope <b>", "medication": "Bisoprolol", "referrer": "Dr Ref"}
    handed = {"handed_on_by": technician, "handed_on_at": START, "ordered_by": clinician}
    Study.objects.update_or_create(timeline=later, patient=patient, defaults=order | handed)
    preparer, signer = Reviewer(signed_in(technician), later), Reviewer(reviewer.client, later)
    page = preparer.report()
    assert ("Syncope &lt;b&gt;" in page.text, 'name="sign"' in page.text) == (True, False)
    signer.sign()
    text = text_of(download(signer, later.reports.get()))
    for expected in (
        *order.values(),
        "Pacemaker No",
        "Prepared by Tove Tech",
        "Pauses 2, longest 4.5 s 0",
        f"those that {clinician.name} signed",
    ):
        assert expected in text

    reviewer.correct("mark_noise", start_s=70, end_s=84)
    assert signer.report().context["draft"].standing_report
    Study.objects.filter(timeline=later).update(medication="None")
    assert "Medication: was “Bisoprolol”, now “None”." in signer.report().context["changes"]
    assert not signer.report().context["recording"].is_settled
