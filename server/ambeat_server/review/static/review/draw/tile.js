// One small strip of the grid: raw ECG, beat labels, the place itself, and P waves where they tell.

import {
  BEAT_COLOURS, COLOURS, drawBlockedP, fill, fillSpan, gapsIn, prepare, rangeMv, sampleAt, strokeTrace, timeScale, write,
} from "./canvas.js";

const [HEAD, FOOT] = [13, 11];
// Small complexes are never enlarged past this: flat must look flat.
const MOST_PX_PER_MV = 40;

export function drawTile(canvas, tile, unitsPerMv) {
  const { context, width, height } = prepare(canvas, canvas.parentElement.clientHeight);
  const { signal } = tile;
  const scale = timeScale(tile.from_s, tile.until_s, 0, width);
  fill(context, "#fffcfb", 0, 0, width, height);
  for (let step = 0; step / 5 <= tile.until_s - tile.from_s; step += 1) {
    fill(context, step % 5 ? "#fbebe8" : "#f0c4bd", Math.round(scale.x(tile.from_s + step / 5)), HEAD, 1, height);
  }
  fillSpan(context, `${COLOURS.cursor}17`, scale, { start_s: tile.start_s - 0.12, end_s: tile.end_s + 0.12 }, 0, height);
  for (const gap of gapsIn(signal, scale)) fillSpan(context, "#e6ebee", scale, gap, HEAD, height);

  const [low, high] = rangeMv(signal, signal.raw_mv, scale);
  const bottom = height - (signal.marks.p_blocked_s.length ? FOOT : 0);
  const pxPerUnit = Math.min(MOST_PX_PER_MV / unitsPerMv, (bottom - HEAD - 4) / (high - low || 1));
  const y = (mv) => (bottom + HEAD) / 2 - (mv - (low + high) / 2) * pxPerUnit;
  strokeTrace(context, signal, signal.raw_mv, scale, y, { colour: COLOURS.ink, width: 1 });
  tile.beat_s.forEach((timeS, index) => {
    const label = tile.beat_label[index];
    write(context, label, scale.x(timeS), HEAD / 2 + 1, { colour: BEAT_COLOURS[label], align: "center", size: 10, bold: label !== "N" });
  });
  const level = (timeS) => y(sampleAt(signal, signal.raw_mv, timeS) ?? low);
  for (const timeS of signal.marks.p_peak_s) fill(context, COLOURS.pWave, scale.x(timeS) - 1.5, level(timeS) - 7, 3, 3);
  for (const timeS of signal.marks.p_blocked_s) {
    drawBlockedP(context, scale.x(timeS), bottom + 1);
    write(context, "P", scale.x(timeS) + 6, bottom + 6, { colour: COLOURS.urgent, size: 10, bold: true });
  }
}
