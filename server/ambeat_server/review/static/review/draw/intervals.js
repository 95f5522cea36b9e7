// The RR intervals as a tachogram, a histogram and a Poincaré plot.
// Each drawing returns a function from two corners of a drag to the selection that they bound.

import { BEAT_COLOURS, COLOURS, fill, prepare, timeScale, write } from "./canvas.js";

const [LEFT, TOP, RIGHT, BOTTOM] = [42, 20, 20, 20];

function frame(canvas, title) {
  const { context, width, height } = prepare(canvas, canvas.parentElement.clientHeight);
  write(context, title, LEFT, 8, { bold: true, colour: COLOURS.ink });
  return { context, right: width - RIGHT, bottom: height - BOTTOM };
}

// An axis of RR from the pixel `from` to `to`. A range that reaches its top has no upper limit, or 0.
function rrAxis({ top_ms: topMs, rr_bins: bins }, from, to) {
  const binMs = topMs / bins;
  const binAt = (pixel) => Math.max(Math.min(Math.floor(bins * (pixel - from) / (to - from)), bins - 1), 0);
  const stepMs = topMs > 2000 || Math.abs(to - from) < 400 ? 500 : 250;
  return {
    at: (ms) => from + (to - from) * ms / topMs,
    ofBin: (bin) => from + (to - from) * (bin + 0.5) / bins,
    size: Math.abs(to - from) / bins,
    ticks: Array.from({ length: topMs / stepMs + 1 }, (_, step) => [step * stepMs, `${step * stepMs}${step * stepMs === topMs ? "+" : ""}`]),
    range: (one, other) => {
      const [low, high] = [binAt(one), binAt(other)].sort((first, second) => first - second);
      return [low * binMs, high === bins - 1 ? 0 : (high + 1) * binMs];
    },
  };
}

function drawAcross({ context, bottom }, axis) {
  for (const [ms, label] of axis.ticks) {
    fill(context, COLOURS.line, Math.round(axis.at(ms)), TOP, 1, bottom - TOP);
    write(context, label, axis.at(ms), bottom + 10, { align: "center", size: 10 });
  }
}

function drawUp({ context, right }, axis) {
  for (const [ms, label] of axis.ticks) {
    fill(context, COLOURS.line, LEFT, Math.round(axis.at(ms)), right - LEFT, 1);
    write(context, label, LEFT - 4, axis.at(ms), { align: "right", size: 10 });
  }
}

// A lone interval must show beside a bin of thousands.
function drawBins(context, { classes }, bins, x, y, [width, height]) {
  const most = Math.log(bins.reduce((largest, bin) => Math.max(largest, bin[2]), 2));
  for (const [across, up, count, beatClass] of bins) {
    context.globalAlpha = 0.5 + 0.5 * Math.log(count) / most;
    fill(context, BEAT_COLOURS[classes[beatClass]], x(across) - width / 2, y(up) - height / 2, width, height);
  }
  context.globalAlpha = 1;
}

const wholeTime = (plots) => [Math.floor(plots.start_s), Math.ceil(plots.end_s)];

export function drawTachogram(canvas, plots, clock) {
  const plot = frame(canvas, "Tachogram: the interval before each beat, ms");
  const { context, right, bottom } = plot;
  const rr = rrAxis(plots, bottom, TOP);
  const scale = timeScale(plots.start_s, Math.max(plots.end_s, plots.start_s + 1), LEFT, right);
  drawUp(plot, rr);
  for (const { timeS, label } of clock.ticks(scale.startS, scale.endS, (right - LEFT) / 80)) {
    fill(context, COLOURS.line, Math.round(scale.x(timeS)), TOP, 1, bottom - TOP);
    write(context, label, scale.x(timeS), bottom + 10, { align: "center", size: 10 });
  }
  const binPx = (right - LEFT) / plots.time_bins;
  drawBins(context, plots, plots.tachogram, (bin) => LEFT + (bin + 0.5) * binPx, rr.ofBin, [Math.max(binPx, 2.5), Math.max(rr.size, 2.5)]);
  return (from, to) => {
    const [startS, endS] = [Math.min(from.x, to.x), Math.max(from.x, to.x)].map(scale.timeAt);
    return [Math.floor(startS), Math.ceil(endS), ...rr.range(from.y, to.y), 0, 0];
  };
}

export function drawHistogram(canvas, plots) {
  const plot = frame(canvas, "Histogram, on a log scale");
  const { context, right, bottom } = plot;
  const rr = rrAxis(plots, LEFT, right);
  const totals = plots.histogram.map((counts) => counts.reduce((sum, count) => sum + count));
  const most = Math.max(...totals, 10);
  const heightOf = (count) => (bottom - TOP) * Math.log(3 * count) / Math.log(3 * most);
  drawAcross(plot, rr);
  for (let count = 1; count <= most; count *= 10) {
    fill(context, COLOURS.line, LEFT, Math.round(bottom - heightOf(count)), right - LEFT, 1);
    write(context, String(count), LEFT - 4, bottom - heightOf(count), { align: "right", size: 10 });
  }
  // Counts cannot be stacked on a log scale, so each class has its own bar, the shorter in front.
  plots.histogram.forEach((counts, bin) => {
    for (const [beatClass, count] of [...counts.entries()].filter(([, each]) => each).sort((one, other) => other[1] - one[1])) {
      fill(context, BEAT_COLOURS[plots.classes[beatClass]], rr.ofBin(bin) - rr.size / 2, bottom - heightOf(count), Math.max(rr.size - 1, 1), heightOf(count));
    }
  });
  return (from, to) => [...wholeTime(plots), ...rr.range(from.x, to.x), 0, 0];
}

export function drawPoincare(canvas, plots) {
  const plot = frame(canvas, "Poincaré: each interval against the next");
  const [across, up] = [rrAxis(plots, LEFT, plot.right), rrAxis(plots, plot.bottom, TOP)];
  drawAcross(plot, across);
  drawUp(plot, up);
  drawBins(plot.context, plots, plots.poincare, across.ofBin, up.ofBin, [Math.max(across.size, 3), Math.max(up.size, 3)]);
  return (from, to) => [...wholeTime(plots), ...across.range(from.x, to.x), ...up.range(from.y, to.y)];
}
