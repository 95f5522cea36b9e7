// The reviewer's own marks on the paper: cursor, chosen beat and calipers.

import { durationText } from "../clock.js";
import { COLOURS, fill, fillSpan, write } from "./canvas.js";

export function drawMarks({ context, scale, top, bottom }, { cursorS, beat, span }, measurement) {
  if (beat && scale.holds(beat.timeS)) {
    fill(context, `${COLOURS.cursor}1f`, scale.x(beat.timeS) - 11, top - 30, 22, bottom - top + 30);
  } else if (cursorS !== null && scale.holds(cursorS)) {
    fill(context, COLOURS.cursor, scale.x(cursorS) - 0.5, top, 1, bottom - top);
  }
  if (!span || !scale.reaches(span)) return;
  const { left, width } = fillSpan(context, `${COLOURS.cursor}14`, scale, span, top, bottom - top, 1);
  for (const timeS of [span.start_s, span.end_s].filter(scale.holds)) {
    fill(context, COLOURS.cursor, scale.x(timeS) - 0.75, top, 1.5, bottom - top);
  }
  fill(context, COLOURS.cursor, left, top + 36, width, 1);
  const middle = Math.min(Math.max(left + width / 2, 100), scale.right - 100);
  write(context, measurement, middle, top + 27, { colour: COLOURS.cursor, align: "center", size: 12, bold: true, halo: true });
}

export function spanText(span) {
  const durationS = span.end_s - span.start_s;
  const parts = [durationText(durationS)];
  if (durationS >= 0.15 && durationS < 10) parts.push(`${Math.round(60 / durationS)} bpm`);
  if (span.heightMv) parts.push(`${span.heightMv.toFixed(2)} mV`);
  return parts.join(" · ");
}
