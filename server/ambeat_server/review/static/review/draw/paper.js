// A strip on ECG paper, with its beats, waves and episodes.

import {
  BEAT_COLOURS, COLOURS, drawBlockedP, fill, fillSpan, gapsIn, prepare, rangeMv, sampleAt, setFont, strokeTrace,
  timeScale, write,
} from "./canvas.js";

// Four pixels keep the grid sharp, and are within 6% of a CSS millimetre.
const PX_PER_MM = 4;
const GUTTER = 10 * PX_PER_MM;
const BAR = 15;
const BEAT_LABELS = 30;
const FOOT = 18;
const ROW_MM = { 5: 25, 10: 30, 20: 50 };
const [LEAST_ROW_MM, MOST_ROW_MM] = [16, 120];
// A tall beat may reach into the next row by this share, as on paper.
const OVERLAP = 0.2;
const AUTOMATIC_GAINS = [10, 5, 2.5, 1];
const TRACES = {
  raw: { key: "raw_mv", name: () => "Raw", colour: COLOURS.ink },
  clean: { key: "clean_mv", name: (strip) => (strip.clean_mv ? `Cleaned: ${strip.filter_name.split(",")[0]}` : "Cleaning…"), colour: COLOURS.ink },
  artifact: { key: "artifact_mv", name: () => "Artifact: raw minus cleaned", colour: "#7a5a00" },
};
const OTHER_LEAD = {
  key: "raw_mv",
  name: (lead) => `${lead.name}: raw, not analysed${lead.calibrated ? "" : ", uncalibrated"}`,
  colour: COLOURS.cursor,
};
const WAVES = [
  { name: "P", peak: "p_peak_s", bounds: ["p_on_s", "p_off_s"], colour: COLOURS.pWave },
  { name: "R", peak: "r_peak_s", bounds: ["qrs_on_s", "qrs_off_s"], colour: COLOURS.muted },
  { name: "T", peak: "t_peak_s", bounds: ["t_off_s"], colour: "#a35a00" },
];

export function paperSeconds(canvas, speed) {
  return Math.max(canvas.clientWidth - GUTTER, 1) / (speed * PX_PER_MM);
}

// It fills the width, unless `durationS` is given, and `height` if that is given. Rows grow to hold
// tall beats, or with a `gain` of 0 the gain falls. Returns where things were drawn, for pointing.
export function drawPaper(canvas, strip, { startS, durationS = null, height = null, speed, gain: wanted, traces, marks, clock, chosen }) {
  if (durationS) canvas.style.width = `${GUTTER + Math.round(durationS * speed * PX_PER_MM)}px`;
  const available = traces.filter((name) => strip[TRACES[name].key] || strip.awaits_cleaning);
  const shown = available.length ? available : ["raw"];
  const rows = [...shown.map((name) => [strip, TRACES[name]]), ...(strip.lead ? [[strip.lead, OTHER_LEAD]] : [])];
  const scale = timeScale(startS, startS + paperSeconds(canvas, speed), GUTTER, canvas.clientWidth);
  const bars = barsOf(canvas.getContext("2d"), strip, scale);
  const top = BEAT_LABELS + BAR * Math.max(1, ...bars.map(({ lane }) => lane + 1));
  const { gain, rowHeight } = fitRows(rows, scale, wanted, height && height - top - FOOT);
  const bottom = top + rows.length * rowHeight;
  const { context, width } = prepare(canvas, bottom + FOOT);
  const paper = { context, strip, scale, top, bottom, pxPerMv: gain * PX_PER_MM / strip.units_per_mv };

  drawGrid(paper);
  drawEpisodes(paper, bars, chosen);
  drawGaps(paper);
  const marked = TRACES[shown.includes("clean") ? "clean" : "raw"];
  rows.forEach(([own, trace], row) => {
    const pxPerMv = gain * PX_PER_MM / own.units_per_mv;
    drawRow({ ...paper, strip: own, pxPerMv }, trace, top + row * rowHeight, rowHeight, marks && trace === marked);
  });
  drawBeats(paper);
  drawSymptoms(paper);
  const isLowered = !wanted && gain < AUTOMATIC_GAINS[0];
  const scaleText = `${speed} mm/s, ${strip.calibrated ? `${gain} mm/mV` : "amplitude uncalibrated"}${isLowered ? ", lowered to fit" : ""}`;
  write(context, scaleText, width - 6, bottom - 9, { align: "right", halo: true, ...(isLowered && { bold: true, colour: COLOURS.important }) });
  for (const { timeS, label } of clock.ticks(scale.startS, scale.endS, width / 110)) {
    fill(context, COLOURS.muted, Math.round(scale.x(timeS)), bottom, 1, 5);
    write(context, label, scale.x(timeS) + 4, bottom + 11, { room: width - scale.x(timeS) - 4 });
  }
  return paper;
}

function drawGrid({ context, scale, top, bottom }) {
  fill(context, "#fffcfb", 0, top, scale.right, bottom - top);
  for (const [step, colour] of [[PX_PER_MM, "#fbebe8"], [5 * PX_PER_MM, "#f0c4bd"]]) {
    for (let x = 0; x <= scale.right; x += step) fill(context, colour, x, top, 1, bottom - top);
    for (let y = top; y <= bottom; y += step) fill(context, colour, 0, y, scale.right, 1);
  }
}

// The raw trace decides, so that nothing moves when the cleaned one arrives.
function fitRows(rows, scale, wanted, roomPx) {
  const tallestMv = Math.max(...rows.map(([own]) => {
    const [low, high] = rangeMv(own, own.raw_mv, scale);
    return (high - low) / own.units_per_mv;
  }));
  const neededPx = (gain) => Math.ceil((tallestMv * gain + 2) * PX_PER_MM / (rows.length > 1 ? 1 + OVERLAP : 1));
  const usualPx = roomPx
    ? Math.max(Math.floor(roomPx / rows.length), LEAST_ROW_MM * PX_PER_MM)
    : (ROW_MM[wanted] + (rows.length === 1 ? 10 : 0)) * PX_PER_MM;
  const gain = wanted || (AUTOMATIC_GAINS.find((each) => neededPx(each) <= usualPx) ?? AUTOMATIC_GAINS.at(-1));
  return { gain, rowHeight: Math.max(usualPx, Math.min(neededPx(gain), MOST_ROW_MM * PX_PER_MM)) };
}

// Each episode's bar and title go in the first lane that has room, the gravest on top.
function barsOf(context, strip, scale) {
  const bars = [];
  setFont(context, { bold: true });
  for (const episode of strip.episodes.filter((each) => each.label !== "gap" && scale.reaches(each))) {
    const verdict = episode.review === "automatic" ? "" : ` (${episode.review})`;
    const [left, right] = [Math.max(scale.x(episode.start_s), scale.left), Math.min(scale.x(episode.end_s), scale.right)];
    const widthOf = (text) => context.measureText(text).width + 10;
    const [title, short] = [episode.title, episode.short_title].map((name) => [name, episode.remark].filter(Boolean).join(", ") + verdict);
    const text = widthOf(title) <= right - left ? title : short;
    const isInside = widthOf(text) <= right - left;
    const textX = isInside ? left : [right, left - widthOf(text)].find((x) => x + widthOf(text) <= scale.right);
    const [from, to] = [Math.min(left, textX), Math.max(right, textX + widthOf(text))];
    let lane = 0;
    while (bars.some((other) => other.lane === lane && other.from < to - 1 && from < other.to - 1)) lane += 1;
    bars.push({ episode, text, textX: Math.max(textX, 0), isInside, from, to, lane });
  }
  return bars;
}

function drawEpisodes({ context, scale, top, bottom }, bars, chosen) {
  for (const { episode, text, textX, isInside, lane } of bars) {
    const uncounted = ["rejected", "doubtful"].includes(episode.review);
    if (episode.signal) fillSpan(context, "#53656f22", scale, episode, top, bottom - top);
    const colour = uncounted ? "#dbe3e7" : COLOURS[episode.urgency];
    const { left, width } = fillSpan(context, colour, scale, episode, lane * BAR, BAR - 1);
    fill(context, "#fff", left + width - 1, lane * BAR, 1, BAR);
    const onBar = uncounted ? COLOURS.muted : "#fff";
    write(context, text, textX + 5, lane * BAR + BAR / 2, { colour: isInside ? onBar : COLOURS[uncounted ? "muted" : episode.urgency], bold: true });
    if (episode !== chosen) continue;
    for (const timeS of [episode.start_s, episode.end_s].filter(scale.holds)) fill(context, `${COLOURS[episode.urgency]}55`, scale.x(timeS) - 0.5, top, 1, bottom - top);
  }
}

function drawGaps({ context, strip, scale, top, bottom }) {
  for (const gap of gapsIn(strip, scale)) {
    const { left, width } = fillSpan(context, "#e6ebee", scale, gap, top, bottom - top);
    write(context, "Gap: no signal received", left + width / 2, (top + bottom) / 2, { align: "center", size: 13, room: width });
  }
}

function drawRow(paper, trace, top, height, marks) {
  const { context, strip, scale, pxPerMv } = paper;
  const values = strip[trace.key];
  write(context, trace.name(strip), 6, top + 10, { bold: true, halo: true });
  if (!values) return;
  const [low, high] = rangeMv(strip, values, scale);
  const halfPx = Math.min((high - low) * pxPerMv / 2 + PX_PER_MM, (paper.bottom - paper.top) / 2);
  const middlePx = Math.max(Math.min(top + height / 2, paper.bottom - halfPx), paper.top + halfPx);
  const y = (mv) => middlePx - (mv - (low + high) / 2) * pxPerMv;
  context.save();
  context.beginPath();
  context.rect(0, paper.top, scale.right, paper.bottom - paper.top);
  context.clip();
  strokeTrace(context, strip, values, scale, y, { colour: trace.colour, width: 1.3 });
  if (marks) drawWaves(paper, values, y);
  context.restore();
  if (strip.calibrated) drawPulse(context, top + height - 3 * PX_PER_MM, pxPerMv);
}

// 1 mV high and 5 mm wide.
function drawPulse(context, y, pxPerMv) {
  context.strokeStyle = COLOURS.ink;
  context.lineWidth = 1.3;
  context.stroke(new Path2D(`M4 ${y + 0.5}h4.5v${-pxPerMv}h${5 * PX_PER_MM}v${pxPerMv}h4.5`));
}

function drawWaves({ context, strip, scale }, values, y) {
  const points = (key) => (strip.marks[key] ?? [])
    .filter((timeS) => timeS !== null && scale.holds(timeS) && sampleAt(strip, values, timeS) !== null)
    .map((timeS) => [scale.x(timeS), y(sampleAt(strip, values, timeS))]);
  for (const [x, level] of points("p_blocked_s")) {
    drawBlockedP(context, x, level + 10);
    write(context, "P blocked", x, level + 25, { colour: COLOURS.urgent, align: "center", size: 10, bold: true, halo: true });
  }
  for (const { name, peak, bounds, colour } of WAVES) {
    for (const [x, level] of bounds.flatMap(points)) fill(context, colour, x - 0.5, level + 3, 1, 7);
    for (const [x, level] of points(peak)) {
      fill(context, colour, x - 1.5, level - 1.5, 3, 3);
      const [aside, above] = name === "R" ? [8, 0] : [0, 10];
      write(context, name, x + aside, level - above, { colour, align: "center", size: 10, bold: true });
    }
  }
}

function drawBeats({ context, strip, scale, top }) {
  strip.beat_s.forEach((timeS, index) => {
    if (!scale.holds(timeS)) return;
    const label = strip.beat_label[index];
    write(context, label, scale.x(timeS), top - 20, { colour: BEAT_COLOURS[label], align: "center", size: 13, bold: label !== "N" });
    const intervalMs = strip.rr_ms[index];
    if (intervalMs === null) return;
    const before = Math.max(scale.x(timeS - intervalMs / 1000), scale.left);
    const style = { align: "center", size: 10, room: scale.x(timeS) - before };
    write(context, String(intervalMs), (before + scale.x(timeS)) / 2, top - 7, style);
  });
  if (strip.beat_s.length) write(context, "RR ms", 2, top - 7, { size: 10 });
}

function drawSymptoms({ context, strip, scale, top, bottom }) {
  for (const { time_s: timeS, title } of strip.symptoms.filter((symptom) => scale.holds(symptom.time_s))) {
    fill(context, COLOURS.symptom, scale.x(timeS) - 1, top, 2, bottom - top);
    const [aside, align] = scale.x(timeS) < scale.right / 2 ? [6, "left"] : [-6, "right"];
    write(context, `Symptom: ${title}`, scale.x(timeS) + aside, (top + bottom) / 2, { colour: COLOURS.symptom, align, bold: true, halo: true });
  }
}
