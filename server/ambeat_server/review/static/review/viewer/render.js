// Draws the session's state: the canvases, and the controls around them.

import { drawHistogram, drawPoincare, drawTachogram } from "../draw/intervals.js";
import { drawLines } from "../draw/lines.js";
import { drawMarks, spanText } from "../draw/marks.js";
import { drawOverview } from "../draw/overview.js";
import { drawPaper } from "../draw/paper.js";
import { addressOf } from "./address.js";
import { renderGrid } from "./grid.js";
import { listedGroups } from "./navigation.js";
import { byId, write } from "./page.js";
import { PAGE_LINES } from "./session.js";

const CONTEXT_PX = 38;
const OVERVIEW_PX = 140;

// Where each canvas last put its times, for the pointer.
export const drawn = {};

export function render(session) {
  const { state } = session;
  for (const part of document.querySelectorAll("[data-modes]")) part.hidden = !part.dataset.modes.includes(state.mode);
  renderControls(session);
  renderEpisodes(session);
  renderQuestion(state.question);
  renderCanvases(session);
  if (listedGroups().includes(state.group)) state.listed = listedGroups();
  const address = state.follow ? window.location.origin + window.location.pathname : addressOf(state, session.menus);
  if (session.idle && address !== window.location.href) window.history.replaceState(null, "", address);
}

function renderCanvases(session) {
  const { state, view, clock } = session;
  const { strip, page, intervals, overview, mode } = state;
  drawn.overview = overview && drawOverview(byId("overview"), overview, { clock, rateHeight: 70, mostHeight: OVERVIEW_PX, highlight: view });
  // While a command is under way, the strip in hand may belong to the view before it.
  if (!session.idle) return;
  byId("stage").classList.toggle("unavailable", { paper: strip, disclosure: page, intervals }[mode] === null);
  drawn.paper = drawn.context = drawn.disclosure = null;
  const gain = state.gain || 10;
  if (strip && mode === "paper") {
    const line = { startS: state.contextS, count: 1, lineHeight: CONTEXT_PX, gain, clock, highlight: view };
    drawn.context = drawLines(byId("context"), strip, line);
    const height = byId("paper").parentElement.clientHeight;
    drawn.paper = drawPaper(byId("paper"), strip, { ...state, startS: view.start_s, height, clock, chosen: session.episode });
    drawMarks(drawn.paper, { ...state, beat: session.beat }, state.span && spanText(state.span));
  } else if (page && mode === "disclosure") {
    const highlight = { start_s: state.centreS - 5, end_s: state.centreS + 5 };
    const lineHeight = Math.max(Math.floor(byId("disclosure").parentElement.clientHeight / PAGE_LINES), 28);
    drawn.disclosure = drawLines(byId("disclosure"), page, { startS: view.start_s, count: PAGE_LINES, lineHeight, gain, clock, highlight });
  } else if (intervals && mode === "intervals") {
    drawn.tachogram = drawTachogram(byId("tachogram"), intervals, clock);
    drawn.histogram = drawHistogram(byId("histogram"), intervals);
    drawn.pairs = drawPoincare(byId("pairs"), intervals);
  } else if (mode === "grid") {
    renderGrid(session);
  }
}

function renderQuestion(question) {
  for (const dialog of document.querySelectorAll("dialog.question")) {
    if (dialog.id !== question?.dialog) dialog.close();
    else if (!dialog.open) {
      dialog.querySelector("h2").textContent = question.title;
      for (const button of dialog.querySelectorAll("[data-verdict]")) button.hidden = !question.isVerdict;
      dialog.showModal();
    }
  }
}

function each(command, apply) {
  for (const button of document.querySelectorAll(`[data-command=${command}]`)) apply(button, button.dataset.value);
}

function renderControls(session) {
  const { state, beat, view, clock } = session;
  const { status, span, finding, strip } = state;
  const pressed = (command, test) => each(command, (button, value) => { button.ariaPressed = String(test(value)); });
  const enabled = (command, on) => each(command, (button) => { button.disabled = !on; });
  for (const name of ["mode", "speed", "gain", "order"]) pressed(name, (value) => value === String(state[name]));
  pressed("zoom", (value) => Number(value) === state.zoomS);
  pressed("trace", (value) => state.traces.includes(value));
  pressed("marks", () => state.marks);
  pressed("follow", () => state.follow);
  pressed("relabel", (value) => value === beat?.label);
  pressed("open-group", (value) => value === state.group);
  each("zoom", (button, value) => { button.hidden = Number(value) >= status.duration_s; });
  each("follow", (button) => { button.hidden = !status.live; });
  byId("zoom").hidden = status.duration_s <= 3600;
  for (const name of Object.keys(session.menus).filter(byId)) byId(name).value = state[name];

  const analysed = view.start_s < status.analysed_s;
  for (const command of ["relabel", "delete-beat"]) enabled(command, beat);
  enabled("family", beat?.family >= 0);
  enabled("add-beat", analysed && !beat && state.cursorS !== null && session.sees(state.cursorS));
  for (const command of ["noise", "add-episode", "relabel-range", "qt"]) enabled(command, analysed && span?.end_s > span?.start_s);
  enabled("clear", span);
  enabled("bound", state.cursorS !== null && session.sees(state.cursorS));
  const family = Number(state.merging?.number ?? state.family);
  for (const card of document.querySelectorAll("[data-family]")) card.classList.toggle("chosen", Number(card.dataset.family) === family);
  each("merge-family", (button) => {
    button.textContent = state.merging ? { [family]: "Cancel" }[button.dataset.of] ?? "Into this" : "Merge…";
  });

  const middleS = Math.min((view.start_s + view.end_s) / 2, status.duration_s);
  const doing = strip?.doing.findLast((cell) => cell.start_s <= middleS)?.text;
  write("moment", state.mode === "paper" ? clock.full(middleS) : `${clock.full(view.start_s)}, ${PAGE_LINES} minutes`);
  write("doing", state.mode === "paper" ? [rateText(strip, view), analysed ? doing : "not analysed"].filter(Boolean).join(" · ") : "");
  write("position", finding ? positionText(finding) : "");
  write("measurement", span ? spanText(span) : "");
}

function positionText({ index, count, title, ranking }) {
  return `${index + 1} of ${count.toLocaleString("en")} · ${title}${ranking && count > 1 ? `, ${ranking}` : ""}`;
}

function rateText(strip, view) {
  const inView = (index) => strip.beat_s[index] >= view.start_s && strip.beat_s[index] <= view.end_s;
  const intervalsMs = strip?.rr_ms.filter((ms, index) => ms !== null && inView(index)) ?? [];
  return intervalsMs.length ? `${Math.round(60000 * intervalsMs.length / intervalsMs.reduce((sum, ms) => sum + ms))} bpm` : "";
}

// Buttons are reused, so that one keeps the keyboard's focus.
function renderEpisodes(session) {
  const { episodes, episode } = session;
  const [row, list] = [byId("episodes"), byId("episode-choices")];
  row.hidden = !episode;
  byId("no-episode").hidden = Boolean(episode);
  if (!episode) return;
  while (list.children.length > episodes.length) list.lastElementChild.remove();
  episodes.forEach((one, position) => {
    const choice = list.children[position] ?? list.appendChild(byId("episode-choice").content.firstElementChild.cloneNode(true));
    Object.assign(choice, { textContent: one.short_title, title: one.title, ariaPressed: String(one === episode) });
    choice.dataset.value = position;
  });
  const button = (command) => row.querySelector(`[data-command=${command}]`);
  write("episode-text", episode.text);
  byId("episode-text").title = episode.text;
  button("confirm").ariaPressed = String(["confirmed", "added"].includes(episode.review));
  button("reject").ariaPressed = String(episode.review === "rejected");
  button("episode-end").hidden = session.sees(episode.end_s);
}
