"""Draws docs/images/report.png: page one and the first strips of a simulated patient's report.

Run as ``python -m tests.benchmarks.report_picture``. Needs ``pdftoppm``.
"""

import io
import subprocess
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from PIL import Image
from pypdf import PdfReader

from ambeat.pipeline import analyze_blocks, combine
from ambeat.report import ReportDetails, render_pdf, summarize
from ambeat.simulate import Event, simulate

PICTURE = Path(__file__).resolve().parents[2] / "docs" / "images" / "report.png"


def example_report():
    script = [
        Event("af", 44_000, 5400, 112),
        Event("pause", 69_000, 4.2),
        Event("v_run", 36_400, 2.5, 172),
        Event("v_beats", 34_000, 4000, 0.05),
        Event("gap", 20_000, 1500),
    ]
    start = datetime(2026, 5, 11, 8, 12, tzinfo=ZoneInfo("Europe/Prague"))
    source = simulate(86_400, scenario="normal", script=script, start=start)
    analysis = combine(analyze_blocks(source))
    summary = summarize(analysis, symptoms=[{"time_s": 36_412, "kind": "palpitations"}])
    details = ReportDetails(
        patient_name="Simulated patient",
        patient_id="DEMO-1",
        birth_date=date(1954, 5, 3),
        clinic_name="Demonstration clinic",
        indication="Palpitations on exertion",
        simulated=True,
    )
    return render_pdf(source, analysis, summary, details=details)


def page_image(pdf, number):
    command = ["pdftoppm", "-png", "-r", "100", "-f", str(number), "-l", str(number), "-"]
    png = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout
    return Image.open(io.BytesIO(png))


def main():
    pdf = example_report()
    texts = [page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages]
    strips = next(number for number, text in enumerate(texts, 1) if "25 mm/s" in text)
    left, right = page_image(pdf, 1), page_image(pdf, strips)
    picture = Image.new("RGB", (2 * left.width + 4, left.height), "lightgrey")
    picture.paste(left, (0, 0))
    picture.paste(right, (left.width + 4, 0))
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        PICTURE, optimize=True
    )


if __name__ == "__main__":
    main()
