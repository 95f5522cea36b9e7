// Compressed raw ECG, a minute to a line: the full-disclosure page and the paper's context.

import {
  BEAT_COLOURS, COLOURS, fillSpan, gapsIn, middleMv, prepare, samplesIn, strokeTrace, timeScale, write,
} from "./canvas.js";

export const LINE_S = 60;
const LABELS = 62;
const HALF_BEAT_S = 0.16;

// Returns a function from a point on the canvas to its time.
export function drawLines(canvas, strip, { startS, count, lineHeight, pxPerMv, clock, highlight }) {
  const { context, width } = prepare(canvas, count * lineHeight);
  const scaleOf = (line) => timeScale(startS + line * LINE_S, startS + (line + 1) * LINE_S, LABELS, width);
  for (let line = 0; line < count; line += 1) {
    const scale = scaleOf(line);
    const [first, stop] = samplesIn(strip, scale);
    if (first === stop) continue;
    const top = line * lineHeight;
    write(context, clock.time(scale.startS), 0, top + lineHeight / 2);
    if (scale.reaches(highlight)) fillSpan(context, `${COLOURS.cursor}22`, scale, highlight, top, lineHeight);
    drawLine(context, strip, scale, top, lineHeight, pxPerMv / strip.units_per_mv);
  }
  return (x, y) => scaleOf(Math.min(Math.max(Math.floor(y / lineHeight), 0), count - 1)).timeAt(x);
}

function drawLine(context, strip, scale, top, height, pxPerMv) {
  for (const episode of strip.episodes.filter(scale.reaches).reverse()) {
    if (episode.review === "rejected" || episode.label === "gap") continue;
    if (episode.signal) fillSpan(context, "#53656f22", scale, episode, top, height);
    else fillSpan(context, COLOURS[episode.urgency], scale, episode, top + height - 3, 2);
  }
  for (const gap of gapsIn(strip, scale)) {
    const { left, width } = fillSpan(context, "#e6ebee", scale, gap, top, height);
    write(context, "Gap", left + width / 2, top + height / 2, { align: "center", room: width });
  }
  for (const { time_s: timeS } of strip.symptoms.filter((symptom) => scale.holds(symptom.time_s))) {
    fillSpan(context, COLOURS.symptom, scale, { start_s: timeS, end_s: timeS }, top, height);
  }
  const middle = middleMv(strip, strip.raw_mv, scale, height / pxPerMv);
  // A swing may reach into the next line, as on paper, but not across the page.
  const y = (mv) => top + height / 2 - Math.min(Math.max((mv - middle) * pxPerMv, -height), height);
  strokeTrace(context, strip, strip.raw_mv, scale, y, { colour: COLOURS.ink, width: 0.7 });
  strip.beat_s.forEach((timeS, index) => {
    const label = strip.beat_label[index];
    if (label === "N" || !scale.holds(timeS)) return;
    const stretch = { startS: Math.max(timeS - HALF_BEAT_S, scale.startS), endS: timeS + HALF_BEAT_S };
    strokeTrace(context, strip, strip.raw_mv, scale, y, { colour: BEAT_COLOURS[label], width: 1.4, stretch });
  });
}
