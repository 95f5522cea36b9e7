// The whole recording at a glance: the rate, and under it one lane for each kind of thing found.

import { BEAT_COLOURS, COLOURS, fill, fillSpan, prepare, timeScale, write } from "./canvas.js";

const LABELS = 132;
const LANE = 13;
const [LEAST_LANE, LEAST_RATE] = [11, 44];
const AXIS = 18;
const KEY = 16;
const MOVEMENT_COLOURS = ["#d5e3e6", "#7fb8c4", "#e8b866", "#b9a1d6", "#8fc79a", "#e49a9a", "#8ea8de", "#c9c273", "#d9a0c6"];

// With many lanes, it shrinks towards `mostHeight`. Returns the time scale, for pointing.
export function drawOverview(canvas, overview, { clock, rateHeight, mostHeight = Infinity, highlight = null }) {
  const movements = movementColours(overview);
  const lanes = lanesOf(overview, movements);
  const lane = LEAST_RATE + lanes.length * LANE > mostHeight ? LEAST_LANE : LANE;
  const rateBottom = overview.trend ? Math.max(Math.min(rateHeight, mostHeight - lanes.length * lane), LEAST_RATE) : 0;
  const bottom = rateBottom + 4 + lanes.length * lane;
  const { context, width } = prepare(canvas, bottom + AXIS + (movements.size ? KEY : 0));
  drawKey(context, movements, bottom + AXIS + KEY / 2);
  const scale = timeScale(overview.start_s, Math.max(overview.end_s, overview.start_s + 1), LABELS, width - 2);

  for (const { timeS, label } of clock.ticks(scale.startS, scale.endS, (width - LABELS) / 75)) {
    const x = scale.x(timeS);
    fill(context, COLOURS.line, Math.round(x), 0, 1, bottom + 3);
    write(context, label, x, bottom + 11, { align: "center", room: 2 * (width - x) });
  }
  if (overview.trend) drawRate(context, scale, overview, rateBottom);
  lanes.forEach(({ title, draw }, index) => {
    const top = rateBottom + 4 + index * lane;
    fill(context, COLOURS.lane, LABELS, top, scale.right - LABELS, lane - 2);
    write(context, title.length > 22 ? `${title.slice(0, 21)}…` : title, LABELS - 6, top + lane / 2 - 1, { align: "right", size: 10.5 });
    draw((colour, span, share = 1, least = 1) => {
      const height = share * (lane - 2);
      return { context, middle: top + lane / 2 - 1, ...fillSpan(context, colour, scale, span, top + lane - 2 - height, height, least) };
    });
  });
  if (highlight && scale.reaches(highlight)) {
    const { left, width: wide } = fillSpan(context, `${COLOURS.cursor}33`, scale, highlight, 0, bottom);
    fill(context, COLOURS.cursor, left + wide / 2 - 1, 0, 2, bottom);
  }
  return scale;
}

// What the overview shows at one time, in words.
export function overviewText({ trend, findings }, timeS) {
  if (!trend) return "";
  const bin = Math.floor((timeS - trend.start_s) / trend.step_s);
  const near = (span) => span.start_s - trend.step_s <= timeS && timeS <= span.end_s + trend.step_s;
  const rate = trend.mean_hr_bpm[bin] ?? null;
  const found = findings.filter((lane) => lane.spans.some(near)).map((lane) => lane.title);
  const readable = trend.analysable[bin] < 1 && `${Math.round(100 * trend.analysable[bin])}% readable`;
  return [rate === null ? "no rate" : `${Math.round(rate)} bpm`, trend.activity[bin], trend.movement[bin], readable, ...found]
    .filter(Boolean).join(" · ");
}

function lanesOf({ trend, findings, symptoms, gaps, start_s: startS, end_s: endS }, movements) {
  const lanes = findings.map(({ title, urgency, spans }) => ({
    title,
    draw: (paint) => spans.forEach((span) => paint(COLOURS[urgency], span, 1, 3)),
  }));
  if (symptoms.length) {
    const moments = symptoms.map(({ time_s: timeS }) => ({ start_s: timeS, end_s: timeS }));
    lanes.push({ title: "Symptoms", draw: (paint) => moments.forEach((span) => paint(COLOURS.symptom, span, 1, 4)) });
  }
  if (!trend) return [...lanes, { title: "Not analysed", draw: (paint) => paint(COLOURS.line, { start_s: startS, end_s: endS }) }];

  const bars = (title, values, colour, full = Math.max(...values)) => values.some((value) => value) && {
    title,
    draw: (paint) => runsOf(trend, values).forEach((run) => run.value && paint(colour, run, 0.2 + 0.8 * run.value / full)),
  };
  const idle = { title: trend.mean_state_kmh.includes(0) ? "Activity: at rest" : "Activity: unknown", draw: () => {} };
  return [
    ...lanes,
    bars("V beats", trend.v_beats, BEAT_COLOURS.V),
    bars("S beats", trend.s_beats, BEAT_COLOURS.S),
    bars("Activity", trend.mean_state_kmh, COLOURS.accent, 8) || idle,
    movements.size && { title: "Movement", draw: (paint) => drawMovements(paint, trend, movements) },
    { title: "Readable signal", draw: (paint) => drawQuality(paint, trend, gaps) },
  ].filter(Boolean);
}

function runsOf(trend, values) {
  const runs = [];
  values.forEach((value, bin) => {
    const endS = trend.start_s + (bin + 1) * trend.step_s;
    if (runs.length && runs.at(-1).value === value) runs.at(-1).end_s = endS;
    else runs.push({ value, start_s: endS - trend.step_s, end_s: endS });
  });
  return runs;
}

// By the model's own order, so that a movement keeps its colour at every zoom.
function movementColours({ trend, movements }) {
  const coloured = movements.map((name, index) => [name, MOVEMENT_COLOURS[index % MOVEMENT_COLOURS.length]]);
  return new Map(coloured.filter(([name]) => trend.movement.includes(name)));
}

function drawMovements(paint, trend, colours) {
  for (const run of runsOf(trend, trend.movement).filter(({ value }) => value)) paint(colours.get(run.value), run);
}

function drawKey(context, colours, y) {
  let x = LABELS;
  for (const [name, colour] of colours) {
    fill(context, colour, x, y - 5, 9, 9);
    write(context, name, x + 13, y, { size: 10.5 });
    x += context.measureText(name).width + 25;
  }
}

function drawQuality(paint, trend, gaps) {
  for (const run of runsOf(trend, trend.analysable)) {
    paint(run.value >= 0.9 ? "#a9d6b8" : run.value >= 0.5 ? "#ecc873" : "#6f7f88", run);
  }
  for (const gap of gaps) {
    const { context, left, width, middle } = paint("#fff", gap);
    write(context, "gap", left + width / 2, middle, { align: "center", size: 9.5, room: width });
  }
}

function drawRate(context, scale, { trend, limits }, height) {
  const known = (values) => values.filter((value) => value !== null);
  const lowBpm = Math.floor(Math.min(50, ...known(trend.min_hr_bpm)) / 10) * 10 - 10;
  const highBpm = Math.ceil(Math.max(110, ...known(trend.max_hr_bpm)) / 10) * 10 + 10;
  const y = (bpm) => height * (highBpm - bpm) / (highBpm - lowBpm);
  write(context, "Rate, bpm", LABELS - 32, height - 9, { align: "right", size: 10.5 });
  for (let bpm = 50; bpm < highBpm - 5; bpm += 50) {
    fill(context, COLOURS.line, scale.left, Math.round(y(bpm)), scale.right - scale.left, 1);
    write(context, String(bpm), LABELS - 6, y(bpm), { align: "right", size: 10 });
  }
  for (const bpm of [limits.low_bpm, limits.high_bpm].filter((limit) => limit > lowBpm && limit < highBpm)) {
    for (let x = scale.left; x < scale.right; x += 8) fill(context, "#d9a9a5", x, Math.round(y(bpm)), 4, 1);
  }
  let penDown = false;
  context.beginPath();
  trend.mean_hr_bpm.forEach((bpm, bin) => {
    const span = { start_s: trend.start_s + bin * trend.step_s, end_s: trend.start_s + (bin + 1) * trend.step_s };
    if (bpm !== null) {
      const [top, bottom] = [y(trend.max_hr_bpm[bin] ?? bpm), y(trend.min_hr_bpm[bin] ?? bpm)];
      const { left, width } = fillSpan(context, "#9ccbd1", scale, span, top - 0.5, bottom - top + 1, 1);
      context[penDown ? "lineTo" : "moveTo"](left + width / 2, y(bpm));
    }
    penDown = bpm !== null;
  });
  context.strokeStyle = COLOURS.accent;
  context.lineWidth = 1.2;
  context.stroke();
}
