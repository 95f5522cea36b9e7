import io
import subprocess
import sys
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from fontTools.ttLib import TTFont
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from ambeat import AmbeatError, Recording, Span, analyze
from ambeat.findings import KINDS
from ambeat.pipeline import apply_corrections
from ambeat.report import (
    ReportDetails,
    mark_withdrawn,
    render_full_disclosure,
    render_pdf,
    summarize,
)
from ambeat.report.pdf.typeface import shape, text_width, wrap
from ambeat.simulate import Event, simulate
from ambeat.source import RecordingSource
from tests.support.analyses import analysis_of, steady_beats
from tests.support.needs import needs_program

MM = 72 / 25.4
START = datetime(2026, 6, 1, 8, tzinfo=UTC)
SIMULATION = simulate(200, script=[Event("pause", 90, 4)], start=START)
SIGNED = {"signed_by": "Dr Okafor", "signed_at": START, "conclusion": "Needs a <b>pacemaker</b>."}
NAMES = ["Иван Петров", "Ελένη Παπά", "山田太郎", "김민수", "محمد", "שרה", "श्री कृष्ण", "สมชาย ใจดี"]


@pytest.fixture(scope="module")
def analysis():
    return analyze(SIMULATION.recording)


def render(analysis, source=SIMULATION, *, strips=(), paper="A4", symptoms=(), **details):
    summary = summarize(analysis, symptoms=symptoms, time_zone="Asia/Tokyo")
    details = ReportDetails(**details)
    return render_pdf(source, analysis, summary, details=details, strips=strips, paper=paper)


def pages(pdf):
    return PdfReader(io.BytesIO(pdf), strict=True).pages


def texts(pdf):
    return [" ".join(page.extract_text().split()) for page in pages(pdf)]


def strokes(page):
    """Return each line of a page as an array of points in mm."""
    lines = []
    for operands, operator in page.get_contents().operations:
        if operator == b"m":
            lines.append([])
        if operator in (b"m", b"l"):
            lines[-1].append([float(value) / MM for value in operands])
    return [np.array(line) for line in lines]


@pytest.mark.parametrize(("paper", "size"), [("A4", (595, 842)), ("Letter", (612, 792))])
def test_page_one_stands_alone(analysis, paper, size):
    symptoms = [{"time_s": 100, "kind": "fainting"}]
    pdf = render(
        analysis, strips=None, paper=paper, symptoms=symptoms, patient_name="Ana Ruiz", **SIGNED
    )
    first, *others = texts(pdf)
    assert tuple(round(side) for side in pages(pdf)[0].mediabox[2:]) == size
    for expected in (
        "Ana Ruiz",
        "1 Jun 2026 17:00 JST",
        "Wear time 3 min 20 s (100%)",
        "Analysable",
        "URGENT Pause 1 episode: 4 s",
        "Heart rate and activity",
        "Needs a <b>pacemaker</b>.",
        "Dr Okafor",
        "not a certified medical device",
    ):
        assert expected in first
    rest = " ".join(others)
    for expected in ("By hour", "By activity", "variability", "Pause: 4 s", "25 mm/s, 10 mm/mV"):
        assert expected in rest
    assert "not reviewed" not in first + rest
    assert "Fainting: with pause of 4 s" in texts(render(analysis, symptoms=symptoms))[0]


def test_every_page_says_that_it_is_unreviewed_or_simulated(analysis):
    for text in texts(render(analysis, simulated=True)):
        assert "Automatic analysis, not reviewed" in text
        assert "SIMULATED" in text


def test_strips_are_true_to_scale(analysis):
    page = pages(render(analysis, strips=[{"start_s": 10, "end_s": 17, "title": "x"}]))[-1]
    raw, cleaned = (line for line in strokes(page) if len(line) == 910)
    ecg_mv = SIMULATION.recording.ecg_mv[1300:2210]
    np.testing.assert_allclose(raw[:, 0] - raw[0, 0], 25 * np.arange(910) / 130, atol=0.01)
    np.testing.assert_allclose(raw[:, 1] - raw[0, 1], 10 * (ecg_mv - ecg_mv[0]), atol=0.01)
    assert np.ptp(cleaned[:, 1]) == pytest.approx(np.ptp(raw[:, 1]), rel=0.1)
    pulse = [line for line in strokes(page) if len(line) == 6][-1]
    np.testing.assert_allclose(pulse[3] - pulse[1], (5, 10), atol=0.01)
    assert not page.images


def test_a_pause_is_shown_unfiltered(analysis):
    for start_s, expected in ((89, "Filter: none."), (10, "Filter: motion-artifact network")):
        strip = {"start_s": start_s, "end_s": start_s + 7, "title": "x"}
        assert expected in texts(render(analysis, strips=[strip]))[-1]


def test_uncalibrated_strips_claim_no_scale():
    recording = Recording(SIMULATION.recording.ecg_mv * 4000, 130, calibrated=False)
    pdf = render(analyze(recording), RecordingSource(recording), strips=None)
    assert all("amplitude uncalibrated" in text and "mm/mV" not in text for text in texts(pdf))
    assert not [line for line in strokes(pages(pdf)[-1]) if len(line) == 6]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_every_kind_of_finding_still_fits_page_one(paper):
    labels = [label for label, kind in KINDS.items() if kind.is_of_heart]
    added = [
        {"kind": "add_episode", "start_s": 7 * at, "end_s": 7 * at + 5, "label": label}
        for at, label in enumerate(labels)
    ]
    analysis = apply_corrections(analysis_of(steady_beats((200, 60)), 200, start=START), added)
    long = dict.fromkeys(("patient_name", "indication", "patient_id"), "Long words " * 30)
    first = texts(render(analysis, paper=paper, **long, **SIGNED))[0]
    assert all(KINDS[label].title in " ".join(first.split()) for label in labels)
    assert "Dr Okafor" in first


def test_long_text_runs_on_and_none_is_lost():
    words = [f"word{number}" for number in range(1500)]
    analysis = analysis_of(steady_beats((200, 60)), 200, spans=[Span(9, 99, "af")])
    symptoms = [{"time_s": 50, "kind": "other", "note": " ".join(words).upper()}]
    found = set(
        " ".join(texts(render(analysis, conclusion=" ".join(words), symptoms=symptoms))).split()
    )
    assert found >= {*words, *map(str.upper, words)}


@pytest.mark.parametrize("name", NAMES)
def test_every_script_has_its_glyphs(name):
    assert all(glyph.number for bold in (False, True) for glyph in shape(name, bold))


def test_arabic_joins_and_reads_from_the_right():
    assert shape("ع")[0].number not in [glyph.number for glyph in shape("ععع")]
    visual = "".join(glyph.text for glyph in shape("ID אבג 12.5 דה, ok"))
    assert visual == "ID הד 12.5 גבא, ok"


@needs_program("pdftotext")
def test_names_are_embedded_and_can_be_searched(analysis):
    pdf = render(analysis, conclusion="\n".join(NAMES))
    command = ["pdftotext", "-l", "1", "-", "-"]
    result = subprocess.run(command, input=pdf, capture_output=True, check=True)
    assert result.stderr == b""
    assert all(name.replace(" ", "") in result.stdout.decode().replace(" ", "") for name in NAMES)
    font = pages(pdf)[0]["/Resources"]["/Font"]["/Report"]["/DescendantFonts"][0].get_object()
    outlines = TTFont(io.BytesIO(font["/FontDescriptor"]["/FontFile2"].get_data()))["glyf"]
    assert sum(outlines[name].numberOfContours > 0 for name in outlines.glyphOrder) > 100


@given(st.text(max_size=120))
def test_any_text_wraps_without_loss(text):
    lines = wrap(text, 80, 8)
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(text_width(line, 8) <= 80 for line in lines)


def test_bad_requests_are_refused(analysis):
    with pytest.raises(AmbeatError, match="paper must be one of A4, Letter"):
        render(analysis, paper="A3")
    with pytest.raises(AmbeatError, match="may last 120 s"):
        render(analysis, strips=[{"start_s": 0, "end_s": 200, "title": ""}])


def test_the_fonts_are_read_without_running_their_packages():
    assert all(glyph.number for glyph in shape("Søren 山田"))
    assert not [name for name in sys.modules if name.startswith("manimgx")]


def test_a_pause_over_two_rows_has_its_length_on_each_and_no_mean_rate(analysis):
    strips = [{"start_s": 85, "end_s": 99, "title": title} for title in ("First", "Second")]
    text = texts(render(analysis, strips=strips))[-1].partition("First Second")[2]
    assert text.count("4 s in all") == 2
    (rr_s,) = analysis.rr_s[analysis.rr_s > 3]
    assert f"{1000 * rr_s:.0f}" in text
    assert "mean" not in text


def test_a_rate_in_a_title_is_the_only_rate_on_its_strip(analysis):
    text = " ".join(texts(render(analysis, strips=None))).partition("Lowest rate")[2]
    assert "Highest rate" in text
    assert "mean" not in text


def test_an_undated_report_keeps_the_zone_of_its_signature():
    signed = SIGNED | {"signed_at": START.astimezone(ZoneInfo("Asia/Tokyo"))}
    undated = analysis_of(steady_beats((200, 60)), 200)
    assert "signed on 1 Jun 2026 17:00 JST" in texts(render(undated, **signed))[0]


def test_a_withdrawn_copy_says_so_on_every_page_and_loses_nothing(analysis):
    pdf = render(analysis, paper="Letter", **SIGNED)
    notice, *marked = texts(mark_withdrawn(pdf, "Another <patient's> belt."))
    assert "Another <patient's> belt." in notice
    for before, after in zip(texts(pdf), marked, strict=True):
        assert "WITHDRAWN" in after
        assert before in after


def test_full_disclosure_keeps_every_beats_height_and_leaves_out_empty_pages(analysis):
    (page,) = pages(render_full_disclosure(SIMULATION, analysis, time_zone="Asia/Tokyo"))
    text = page.extract_text()
    assert all(each in text for each in ("17:00 JST", "17:03:00", "Pause", "2.5 mm/mV"))
    first_row = next(line for line in strokes(page) if len(line) > 100)
    assert np.ptp(first_row[:, 1]) == pytest.approx(
        2.5 * np.ptp(SIMULATION.clean_mv[:7800]), rel=0.1
    )
    tall = first_row[:, 1] > first_row[:, 1].max() - 0.25 * np.ptp(first_row[:, 1])
    assert (np.diff(tall.astype(int)) == 1).sum() == (SIMULATION.beat_s < 60).sum()

    ecg_mv = np.full(130 * 3700, np.nan, np.float32)
    ecg_mv[:1300] = ecg_mv[-1300:] = SIMULATION.recording.ecg_mv[:1300]
    sparse = texts(render_full_disclosure(RecordingSource(Recording(ecg_mv, 130)), None))
    assert [each.split()[3] for each in sparse] == ["+0:00:00", "+1:00:00"]
