from pathlib import Path

import pytest

from ambeat_mobile.ui import scripts

ANDROID_FONTS = (
    *("NotoNaskhArabic-Bold.ttf", "NotoNaskhArabic-Regular.ttf"),
    *("NotoSansCJK-Regular.ttc", "NotoSansDevanagari-VF.ttf"),
)


@pytest.mark.parametrize(
    ("text", "lettering"),
    [
        ("Bücken, Наклон", ("Roboto", "Latn", "ltr")),
        ("الانحناء", ("NotoNaskhArabic-Regular.ttf", "Arab", "rtl")),
        ("झुकना 2", ("NotoSansDevanagari-VF.ttf", "Deva", "ltr")),
        ("前かがみ", ("NotoSansCJK-Regular.ttc", "Latn", "ltr")),
        ("ก้มตัว", ("Roboto", "Latn", "ltr")),  # this phone has no Thai font
    ],
)
def test_a_script_gets_the_systems_font_and_its_direction(text, lettering, tmp_path, monkeypatch):
    for name in ANDROID_FONTS:
        (tmp_path / name).touch()
    monkeypatch.setattr(scripts, "_SYSTEM_FOLDERS", [tmp_path])
    monkeypatch.setattr(scripts, "_REPORT_FONT_PACKAGES", [])
    monkeypatch.setattr(scripts, "_font_of", scripts._font_of.__wrapped__)
    font, *rest = scripts.lettering_of(text)
    assert (Path(font).name, *rest) == lettering
