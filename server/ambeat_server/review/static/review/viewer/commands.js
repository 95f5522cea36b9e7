// Every command of the viewer, with the buttons that give it.

import { addressOf, toggledTraces } from "./address.js";
import * as corrections from "./corrections.js";
import * as grid from "./grid.js";
import { commandOfKey, isViewersKey } from "./keys.js";
import * as navigation from "./navigation.js";
import { byId } from "./page.js";

const inGrid = (session) => session.state.mode === "grid";
const toggled = (mode) => (session) => session.set({ mode: session.state.mode === mode ? "paper" : mode });
const verdict = (verb) => (session, { value }) => (inGrid(session) ? grid.judge(session, verb, value) : corrections.judgeEpisode(session, verb));
const openGroup = (session, group) => (inGrid(session) ? grid.openGrid(session, group) : navigation.openGroup(session, group));

// A button names its command in data-command. The handler gets the button's data.
const COMMANDS = {
  mode: (session, { value }) => ((value === "grid" || value === "paper") && (value === "grid") !== inGrid(session) ? grid.toggleGrid(session) : session.set({ mode: value })),
  speed: (session, { value }) => session.set({ speed: Number(value) }),
  gain: (session, { value }) => session.set({ gain: Number(value) }),
  zoom: (session, { value }) => session.set({ zoomS: Number(value) }),
  trace: (session, { value }) => session.set({ traces: toggledTraces(session.state.traces, value) }),
  marks: (session) => session.set({ marks: !session.state.marks }),
  follow: (session) => session.set({ follow: !session.state.follow, mode: "paper", finding: null }),
  disclosure: toggled("disclosure"),
  intervals: toggled("intervals"),
  pan: (session, { value }) => navigation.pan(session, Number(value)),
  edge: (session, { value }) => session.moveTo(value * session.state.status.duration_s),
  show: (session, { start, end }) => {
    session.set({ finding: null, group: "all" });
    navigation.showStretch(session, { start_s: Number(start), end_s: Number(end ?? start) });
  },
  episode: (session, { value }) => navigation.chooseEpisode(session, value),
  "episode-end": (session) => session.episode && session.moveTo(session.episode.end_s),
  nudge: (session, { value }) => navigation.nudgeCursor(session, value),
  "step-beat": (session, { value }) => navigation.stepBeat(session, Number(value)),
  "step-finding": (session, { value }) => navigation.stepFinding(session, Number(value)),
  "step-group": (session, { value }) => {
    const group = navigation.groupBeside(session, Number(value));
    return group && openGroup(session, group);
  },
  "open-group": (session, { value }) => openGroup(session, value),
  caliper: (session, { value }) => navigation.setCaliper(session, value),
  clear: (session) => session.set({ span: null, cursorS: null, selected: new Map(), merging: null }),

  grid: grid.toggleGrid,
  "open-grid": (session, { value }) => grid.openGrid(session, value),
  order: (session, { value }) => session.set({ order: value, tile: 0 }),
  "step-tile": (session, { value, unit }) => grid.moveCursor(session, { sign: Number(value), unit }),
  select: (session) => grid.select(session),
  "select-page": grid.selectPage,
  "open-tile": (session) => grid.openTile(session),

  family: (session) => session.set({ mode: "families", family: session.beat?.family }),
  "relabel-family": corrections.relabelFamily,
  "split-family": corrections.splitFamily,
  "merge-family": corrections.mergeFamily,
  relabel: (session, { value }) => (inGrid(session) ? grid.relabel(session, value) : corrections.relabelBeat(session, value)),
  "relabel-range": corrections.relabelRange,
  "delete-beat": corrections.deleteBeat,
  "add-beat": corrections.addBeat,
  noise: corrections.markNoise,
  qt: corrections.measureQt,
  "add-episode": corrections.addEpisode,
  confirm: verdict("confirm"),
  reject: verdict("reject"),
  rename: verdict("rename"),
  bound: (session, { value }) => corrections.moveBound(session, value),
  answer: corrections.answer,
  cancel: (session) => session.set({ question: null }),
  undo: (session, { value }) => corrections.undo(session, value),
  "add-strip": corrections.addStrip,
  link: copyLink,
  help: () => byId("help").showModal(),
};
// Holding a key down may move the view, but never repeats a correction.
const REPEATING = ["pan", "nudge", "step-beat", "step-finding", "step-tile"];

async function copyLink(session) {
  const address = addressOf(session.state, session.menus);
  try {
    await navigator.clipboard.writeText(address);
    session.say("The link to this moment is copied.", "success");
  } catch {
    session.say(`Link to this moment: ${address}`);
  }
}

export function listenForCommands(session) {
  // A key's meaning is looked up when its turn comes, since the one before may ask a question.
  const give = async (lookUp, { isPointed = false } = {}) => {
    const wasInGrid = inGrid(session);
    await session.run(() => {
      const [name, data] = lookUp() ?? [];
      if (!name) return undefined;
      session.say("");
      return COMMANDS[name](session, data);
    });
    // Or the space bar would press the last button again.
    const isAsking = document.querySelector("dialog[open]");
    if (inGrid(session) && (isPointed || !wasInGrid) && !isAsking) byId("tiles").focus({ preventScroll: true });
  };
  document.addEventListener("click", (event) => {
    const data = { ...event.target.closest("[data-command]")?.dataset };
    if (data.command) give(() => [data.command, data], { isPointed: event.detail > 0 });
  });
  document.addEventListener("keydown", (event) => {
    if (!isViewersKey(event, session.state)) return;
    event.preventDefault();
    if (!event.repeat || (session.idle && REPEATING.includes(commandOfKey(event, session.state)?.[0]))) {
      give(() => commandOfKey(event, session.state));
    }
  });
  // A list chosen from with the mouse gives the keys back, or J would go on choosing in it.
  for (const list of document.querySelectorAll("#viewer select")) {
    let pointed = false;
    list.addEventListener("pointerdown", () => { pointed = true; });
    list.addEventListener("blur", () => { pointed = false; });
    list.addEventListener("change", () => pointed && list.blur());
  }
  for (const name of Object.keys(session.menus)) {
    byId(name)?.addEventListener("change", ({ target: { value } }) => session.run(() => session.set({ [name]: value })));
  }
}
