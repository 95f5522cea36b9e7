// Mouse, pen and finger on the canvases.

import { overviewText } from "../draw/overview.js";
import { openGrid, openTile, select } from "./grid.js";
import { showMoment } from "./navigation.js";
import { byId } from "./page.js";
import { drawn } from "./render.js";

const DRAG_PX = 5;
const BEAT_REACH_PX = 12;

function onDrag(canvas, { move, end }) {
  let from = null;
  let dragged = false;
  const point = (event) => {
    const box = canvas.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    [from, dragged] = [point(event), false];
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!from) return;
    const to = point(event);
    dragged ||= Math.hypot(to.x - from.x, to.y - from.y) > DRAG_PX;
    if (dragged) move?.(to, from);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (from) end(point(event), dragged, from);
    from = null;
  });
  canvas.addEventListener("pointercancel", () => { from = null; });
}

function onPaper(session) {
  onDrag(byId("paper"), {
    move: (to, from) => {
      if (!drawn.paper) return;
      const { scale, pxPerMv, strip } = drawn.paper;
      const timeAt = ({ x }) => Math.min(scale.timeAt(x), session.state.status.duration_s);
      const [startS, endS] = [from, to].map(timeAt).sort((one, other) => one - other);
      const rise = Math.abs(to.y - from.y);
      const heightMv = strip.calibrated && rise > 2 ? rise / pxPerMv : null;
      session.set({ span: { start_s: startS, end_s: endS, heightMv }, cursorS: null, follow: false });
      session.render();
    },
    end: ({ x }, dragged) => {
      if (dragged || !drawn.paper) return;
      const { scale, strip } = drawn.paper;
      const away = (timeS) => Math.abs(scale.x(timeS) - x);
      const [beatS] = strip.beat_s.filter((timeS) => away(timeS) < BEAT_REACH_PX).sort((one, other) => away(one) - away(other));
      session.run(() => session.set({ cursorS: beatS ?? scale.timeAt(x), follow: false }));
    },
  });
}

// Dragging scrubs as fast as the signal loads, and always ends where the pointer was lifted.
function onScrub(session, canvas, timeAt, changes = {}) {
  const go = (point) => {
    const timeS = timeAt(point);
    if (timeS !== undefined) session.run(() => session.moveTo(timeS, { ...changes, ...(session.state.mode === "grid" && { mode: "paper" }) }));
  };
  onDrag(canvas, { move: (point) => session.idle && go(point), end: go });
}

// A click selects what lies within a few pixels.
function onPlot(session, name) {
  const box = byId(name).nextElementSibling;
  const pixels = (low, size) => [`${Math.min(low, low + size)}px`, `${Math.abs(size)}px`];
  onDrag(byId(name), {
    move: (to, from) => {
      const [[left, width], [top, height]] = [pixels(from.x, to.x - from.x), pixels(from.y, to.y - from.y)];
      Object.assign(box.style, { left, width }, name !== "histogram" && { top, height });
      box.hidden = false;
    },
    end: (to, dragged, from) => {
      box.hidden = true;
      const corners = dragged ? [from, to] : [-DRAG_PX, DRAG_PX].map((by) => ({ x: to.x + by, y: to.y + by }));
      const selection = drawn[name]?.(...corners);
      if (selection) session.run(() => openGrid(session, `rr-${selection.join("-")}`));
    },
  });
}

function onTiles(session) {
  const indexOf = (event) => Number(event.target.closest(".tile")?.dataset.index ?? NaN);
  byId("tiles").addEventListener("click", (event) => {
    const index = indexOf(event);
    if (index >= 0) session.run(() => select(session, index, event.shiftKey));
  });
  byId("tiles").addEventListener("dblclick", (event) => indexOf(event) >= 0 && session.run(() => openTile(session)));
}

export function listenForPointer(session) {
  onPaper(session);
  onTiles(session);
  for (const name of ["tachogram", "histogram", "pairs"]) onPlot(session, name);
  onScrub(session, byId("context"), ({ x, y }) => drawn.context?.(x, y));
  onScrub(session, byId("overview"), ({ x }) => drawn.overview?.timeAt(x), { finding: null, group: "all" });
  onDrag(byId("disclosure"), {
    end: ({ x, y }) => drawn.disclosure && session.run(() => showMoment(session, drawn.disclosure(x, y))),
  });
  byId("overview").addEventListener("pointermove", ({ offsetX }) => {
    if (!drawn.overview || !session.state.overview) return;
    const timeS = drawn.overview.timeAt(offsetX);
    byId("pointed").textContent = [session.clock.full(timeS), overviewText(session.state.overview, timeS)].filter(Boolean).join(" · ");
  });
  byId("overview").addEventListener("pointerleave", () => { byId("pointed").textContent = ""; });
}
