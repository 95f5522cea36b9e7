"""One TrueType font for each document, built from just the glyphs that it uses.

ReportLab can embed neither a variable font's bold nor the outlines of Noto's CJK font, and has no
fallback from one font to the next. A font built here keeps all text searchable and sharp.
"""

import io
from collections.abc import Sequence

import uharfbuzz as hb
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from reportlab.pdfbase.pdfdoc import (
    PDFArray,
    PDFDictionary,
    PDFDocument,
    PDFName,
    PDFStream,
    PDFString,
    PDFZCompress,
)

from ambeat.report.pdf.typeface import UNITS_PER_EM, Glyph

_RESOURCE = "Report"
_NAME = "AMBEAT+ReportSans"
_ASCENT, _DESCENT = 900, -250
# A CMap allows no more entries than this in one list.
_CMAP_LIST_SIZE = 100


class DocumentFont:
    def __init__(self) -> None:
        # Code 0 is TrueType's "no such glyph", so the codes here count from 1.
        self._codes: dict[tuple[hb.Font, int, str], int] = {}

    def operators(self, glyphs: Sequence[Glyph], x: float, y: float, size: float) -> str:
        """Return the PDF operators that draw a line of glyphs."""
        parts, rise = [], 0
        for glyph in glyphs:
            code = self._codes.setdefault(glyph[:3], len(self._codes) + 1)
            if glyph.y_offset != rise:
                rise = glyph.y_offset
                parts.append(f"] TJ {rise * size / UNITS_PER_EM:.2f} Ts [")
            after = glyph.font.get_glyph_h_advance(glyph.number) + glyph.x_offset - glyph.advance
            parts.append(f"{-glyph.x_offset or ''}<{code:04x}>{after or ''} ")
        return f"BT /{_RESOURCE} {size:g} Tf {x:.2f} {y:.2f} Td [{''.join(parts)}] TJ 0 Ts ET"

    def embed_in(self, document: PDFDocument) -> None:
        """Call once, after the last text is drawn and before the document is saved."""
        widths = [font.get_glyph_h_advance(number) for font, number, _ in self._codes]
        program = self._truetype(widths)
        descriptor = {
            "Type": PDFName("FontDescriptor"),
            "FontName": f"/{_NAME}",
            "Flags": 4,
            "FontBBox": PDFArray([-1000, -500, 2000, 1500]),
            "ItalicAngle": 0,
            "Ascent": _ASCENT,
            "Descent": _DESCENT,
            "CapHeight": 714,
            "StemV": 80,
            "FontFile2": document.Reference(
                PDFStream(PDFDictionary({"Length1": len(program)}), program, [PDFZCompress])
            ),
        }
        system = {
            "Registry": PDFString("Adobe"),
            "Ordering": PDFString("Identity"),
            "Supplement": 0,
        }
        outlines = {
            "Type": PDFName("Font"),
            "Subtype": PDFName("CIDFontType2"),
            "BaseFont": f"/{_NAME}",
            "CIDSystemInfo": PDFDictionary(system),
            "CIDToGIDMap": PDFName("Identity"),
            "FontDescriptor": document.Reference(PDFDictionary(descriptor)),
            "W": PDFArray([1, PDFArray(widths)]),
        }
        font = {
            "Type": PDFName("Font"),
            "Subtype": PDFName("Type0"),
            "BaseFont": f"/{_NAME}",
            "Encoding": PDFName("Identity-H"),
            "DescendantFonts": PDFArray([document.Reference(PDFDictionary(outlines))]),
            "ToUnicode": document.Reference(PDFStream(None, self._to_unicode(), [PDFZCompress])),
        }
        document.idToObject["BasicFonts"].dict[_RESOURCE] = document.Reference(PDFDictionary(font))

    def _truetype(self, widths: list[int]) -> bytes:
        outlines = {".notdef": TTGlyphPen(None).glyph()}
        for (font, number, _), code in self._codes.items():
            pen = TTGlyphPen(None)
            font.draw_glyph_with_pen(number, Cu2QuPen(pen, max_err=1))
            outlines[f"g{code}"] = pen.glyph()
        builder = FontBuilder(UNITS_PER_EM)
        builder.setupGlyphOrder(list(outlines))
        builder.setupCharacterMap({})
        builder.setupGlyf(outlines)
        builder.setupHorizontalMetrics(
            {
                name: (max(width, 0), getattr(outline, "xMin", 0))
                for (name, outline), width in zip(outlines.items(), [0, *widths], strict=True)
            }
        )
        builder.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT)
        builder.setupNameTable({"familyName": "Report Sans", "styleName": "Regular"})
        builder.setupPost(keepGlyphNames=False)
        program = io.BytesIO()
        builder.save(program)
        return program.getvalue()

    def _to_unicode(self) -> str:
        entries = [
            f"<{code:04x}> <{text.encode('utf-16-be').hex()}>"
            for (_, _, text), code in self._codes.items()
        ]
        lists = [
            entries[at : at + _CMAP_LIST_SIZE] for at in range(0, len(entries), _CMAP_LIST_SIZE)
        ]
        return "\n".join(
            [
                "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
                "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def",
                "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
                "1 begincodespacerange\n<0000> <ffff>\nendcodespacerange",
                *("\n".join([f"{len(part)} beginbfchar", *part, "endbfchar"]) for part in lists),
                "endcmap CMapName currentdict /CMap defineresource pop end end",
            ]
        )
