// What every drawing shares: colours, a sharp canvas, text, and traces that break at gaps.

export const COLOURS = {
  ink: "#16252d",
  muted: "#53656f",
  line: "#dbe3e7",
  lane: "#f3f6f7",
  accent: "#0b6470",
  cursor: "#1c5291",
  pWave: "#19763f",
  symptom: "#7a3fa0",
  urgent: "#b3261e",
  important: "#a35a00",
  routine: "#53656f",
};
export const BEAT_COLOURS = { N: "#53656f", S: "#1565c0", V: "#c2181f", F: "#7a3fa0", Q: "#7a5a00" };

// Size a canvas to its box and the screen's density, and clear it.
export function prepare(canvas, height) {
  const density = window.devicePixelRatio;
  canvas.style.height = `${height}px`;
  const width = canvas.clientWidth;
  canvas.width = Math.round(width * density);
  canvas.height = Math.round(height * density);
  const context = canvas.getContext("2d");
  context.scale(density, density);
  context.lineJoin = "round";
  context.textBaseline = "middle";
  return { context, width, height };
}

// Time along x, from `startS` at `left` to `endS` at `right`.
export function timeScale(startS, endS, left, right) {
  const pxPerS = (right - left) / (endS - startS);
  return {
    startS, endS, left, right,
    x: (timeS) => left + (timeS - startS) * pxPerS,
    timeAt: (x) => startS + (Math.min(Math.max(x, left), right) - left) / pxPerS,
    holds: (timeS) => timeS >= startS && timeS <= endS,
    reaches: (span) => span.end_s >= startS && span.start_s <= endS,
  };
}

let fontFamily;

export function setFont(context, { size = 11, bold = false } = {}) {
  fontFamily ??= getComputedStyle(document.body).fontFamily;
  context.font = `${bold ? 600 : 400} ${size}px ${fontFamily}`;
}

export function write(context, text, x, y, style = {}) {
  const { colour = COLOURS.muted, align = "left", halo = false, room = Infinity } = style;
  setFont(context, style);
  context.textAlign = align;
  if (room < Infinity && context.measureText(text).width > room) return;
  if (halo) {
    context.strokeStyle = "#fff";
    context.lineWidth = 4;
    context.strokeText(text, x, y);
  }
  context.fillStyle = colour;
  context.fillText(text, x, y);
}

export function fill(context, colour, x, y, width, height) {
  context.fillStyle = colour;
  context.fillRect(x, y, width, height);
}

// Fill a stretch of time, at least `least` pixels wide so that a pause shows in a fortnight.
export function fillSpan(context, colour, scale, span, y, height, least = 2) {
  const left = Math.max(scale.x(span.start_s), scale.left);
  const width = Math.max(Math.min(scale.x(span.end_s), scale.right) - left, least);
  fill(context, colour, left, y, width, height);
  return { left, width };
}

// The range of a strip's samples that lie within a stretch of time.
export function samplesIn(strip, { startS, endS }) {
  const index = (timeS) => Math.min(Math.max(Math.ceil((timeS - strip.start_s) * strip.fs_hz), 0), strip.raw_mv.length);
  return [index(startS), index(endS)];
}

export function sampleAt(strip, values, timeS) {
  return values[Math.round((timeS - strip.start_s) * strip.fs_hz)] ?? null;
}

// The lowest and the highest sample in a stretch, or zeros if it has none.
export function rangeMv(strip, values, stretch) {
  const known = values.slice(...samplesIn(strip, stretch)).filter((mv) => mv !== null);
  return known.length ? [Math.min, Math.max].map((pick) => known.reduce((one, other) => pick(one, other))) : [0, 0];
}

// An arrow that points up at a P wave which no beat follows. Below the trace, nothing hides it.
export function drawBlockedP(context, x, y) {
  context.fillStyle = COLOURS.urgent;
  context.fill(new Path2D(`M${x} ${y}l-4.5 8h9z`));
}

// The level to put in the middle of a row: the midrange if all then fits, else the median.
export function middleMv(strip, values, stretch, roomMv) {
  const known = Float32Array.from(values.slice(...samplesIn(strip, stretch)).filter((mv) => mv !== null)).sort();
  if (!known.length) return 0;
  const [low, high] = [known[0], known.at(-1)];
  return high - low <= roomMv ? (low + high) / 2 : known[known.length >> 1];
}

export function strokeTrace(context, strip, values, scale, y, { colour, width, stretch = scale }) {
  const [first, stop] = samplesIn(strip, stretch);
  let penDown = false;
  context.beginPath();
  for (let index = first; index < stop; index += 1) {
    const mv = values[index];
    if (mv !== null) context[penDown ? "lineTo" : "moveTo"](scale.x(strip.start_s + index / strip.fs_hz), y(mv));
    penDown = mv !== null;
  }
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke();
}

// Stretches without samples. They come from the signal itself, so they show without an analysis.
export function gapsIn(strip, stretch) {
  const [first, stop] = samplesIn(strip, stretch);
  const gaps = [];
  for (let index = first; index < stop; index += 1) {
    if (strip.raw_mv[index] !== null) continue;
    const from = index;
    while (index < stop && strip.raw_mv[index] === null) index += 1;
    gaps.push({ start_s: strip.start_s + from / strip.fs_hz, end_s: strip.start_s + index / strip.fs_hz });
  }
  return gaps;
}
