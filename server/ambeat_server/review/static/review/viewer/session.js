// What the viewer shows, and the loading of whatever that needs.

import { Refusal, recordingApi } from "../api.js";
import { Clock } from "../clock.js";
import { LINE_S } from "../draw/lines.js";
import { paperSeconds } from "../draw/paper.js";
import { byId } from "./page.js";
import { Strips } from "./strips.js";

export const PAGE_LINES = 15;
const PAGE_S = PAGE_LINES * LINE_S;
const SAME_BEAT_S = 0.03;

const clamp = (value, low, high) => Math.max(Math.min(value, high), low);

export class Session {
  #queue = Promise.resolve();
  #waiting = 0;
  #loaded = {};
  #findings = { version: null, byQuery: new Map() };
  onRest = () => {};

  constructor(config, settings, render) {
    this.api = recordingApi(config.base);
    this.clock = new Clock(config);
    this.strips = new Strips(this.api);
    this.render = () => render(this);
    this.state = {
      status: config.status, // revision, version, duration_s, live, analysed_s
      centreS: 0,
      contextS: 0, // where the loaded minute begins
      cursorS: null,
      span: null, // the calipers
      group: "all", // the kind of finding that the keys step through
      listed: [], // the kinds of finding, as they last stood with that one among them
      finding: null,
      chosen: null, // the episode that a verdict on the paper is for
      question: null, // what a dialog asks, and what to do with the answer
      grid: null,
      tile: 0, // the grid's cursor
      selected: new Map(), // tiles, by their start
      merging: null, // the family that is about to join another
      words: "",
      follow: false,
      zoomS: 0, // of the overview; 0 is the whole recording
      strip: null,
      page: null, // of full disclosure
      overview: null,
      intervals: null,
      ...settings,
    };
  }

  get idle() {
    return this.#waiting === 0;
  }

  get view() {
    const { centreS, mode, status } = this.state;
    if (mode === "disclosure") {
      const startS = Math.floor(Math.min(centreS, Math.max(status.duration_s - 1e-3, 0)) / PAGE_S) * PAGE_S;
      return { start_s: startS, end_s: startS + PAGE_S };
    }
    return this.#paperAround(centreS);
  }

  get paperS() {
    return paperSeconds(byId("stage"), this.state.speed);
  }

  get beat() {
    const { strip, cursorS } = this.state;
    const index = strip && cursorS !== null ? strip.beat_s.findIndex((timeS) => Math.abs(timeS - cursorS) < SAME_BEAT_S) : -1;
    if (index < 0 || !this.sees(cursorS)) return null;
    return { timeS: strip.beat_s[index], label: strip.beat_label[index], family: strip.beat_family[index] };
  }

  // The heart's episodes on the paper.
  get episodes() {
    const { strip, mode } = this.state;
    if (!strip || mode !== "paper") return [];
    const { start_s: startS, end_s: endS } = this.view;
    return strip.episodes.filter((episode) => !episode.signal && episode.end_s >= startS && episode.start_s <= endS);
  }

  // The one that was chosen or stepped to, or else the gravest.
  get episode() {
    const { episodes, state: { chosen } } = this;
    const alike = episodes.filter((each) => each.label === chosen?.label && each.start_s < chosen.end_s && each.end_s > chosen.start_s);
    return alike.find((each) => each.start_s === chosen.start_s) ?? alike[0] ?? episodes[0];
  }

  sees(timeS) {
    const { start_s: startS, end_s: endS } = this.view;
    return this.state.mode === "paper" && timeS >= startS && timeS <= endS;
  }

  // Tasks run one after another, each on the signal that the one before left on the screen.
  run(task, { background = false } = {}) {
    this.#waiting += 1;
    byId("viewer").ariaBusy = "true";
    this.#queue = this.#queue.then(async () => {
      for (const step of [task, () => this.#load(background)]) await this.#reporting(step);
      this.#waiting -= 1;
      this.render();
      byId("viewer").ariaBusy = String(!this.idle);
      if (this.idle) this.onRest(background);
    });
    return this.#queue;
  }

  set(changes) {
    Object.assign(this.state, changes);
  }

  moveTo(timeS, changes = {}) {
    this.set({ centreS: clamp(timeS, 0, this.state.status.duration_s), follow: false, ...changes });
  }

  say(text, tone = "") {
    Object.assign(byId("message"), { textContent: text, className: `notice ${tone}`, hidden: !text });
  }

  // Answers are kept until the next change, so that the next finding can be asked for ahead.
  finding(query) {
    const { version } = this.state.status;
    if (this.#findings.version !== version) this.#findings = { version, byQuery: new Map() };
    const [key, { byQuery }] = [JSON.stringify(query), this.#findings];
    if (!byQuery.has(key)) {
      byQuery.set(key, this.api.get("finding", query).then(({ finding }) => finding));
      byQuery.get(key).catch(() => byQuery.delete(key));
    }
    return byQuery.get(key);
  }

  // Where the minute around the paper begins. It stays where it is while the paper lies within it.
  contextFor(centreS, contextS) {
    const { start_s: startS, end_s: endS } = this.#paperAround(centreS);
    if (startS >= contextS && endS <= contextS + LINE_S) return contextS;
    return Math.ceil(clamp((startS + endS - LINE_S) / 2, 0, this.state.status.duration_s - LINE_S));
  }

  stripAt(startS) {
    return { startS, lead: this.state.lead, method: this.state.method };
  }

  loadOverview(background = false) {
    return this.#reporting(async () => {
      if (await this.#fetch("overview", this.#overviewQuery(), background)) this.render();
    });
  }

  // Fill an element with the HTML of the route that has its name. Says whether that was needed.
  loadPart(name, background = false) {
    const options = { source: `#${name}`, target: `#${name}`, headers: background ? { "X-Background": "1" } : {} };
    return this.#once(name, {}, () => window.htmx.ajax("GET", this.api.address(name), options).catch(() => {
      throw new Refusal("The server did not answer.");
    }));
  }

  #paperAround(centreS) {
    const widthS = this.paperS;
    const startS = clamp(centreS - widthS / 2, 0, this.state.status.duration_s - widthS);
    return { start_s: startS, end_s: startS + widthS };
  }

  async #reporting(step) {
    try {
      await step();
    } catch (error) {
      if (!(error instanceof Refusal)) reportError(error);
      this.say(error.message, "danger");
    }
  }

  async #load(background) {
    const { state } = this;
    if (state.follow) state.centreS = state.status.duration_s;
    // The ECG does not wait for these.
    this.#reporting(async () => await this.loadPart("panel", background) && this.render());
    this.loadOverview(background);
    if (state.mode === "families") await this.loadPart("families", background);
    else if (state.mode === "intervals") await this.#fetch("intervals", this.#overviewQuery(), background);
    else if (state.mode === "grid") await this.#loadGrid(background);
    else if (state.mode === "disclosure") await this.#fetch("page", this.view, background, "strip");
    else await this.#loadStrip(background);
  }

  async #loadStrip(background) {
    const { state } = this;
    state.contextS = this.contextFor(state.centreS, state.contextS);
    // If it fails, the old signal must not stay on the screen under the new time.
    let strip = null;
    try {
      strip = await this.strips.load(this.stripAt(state.contextS), state.status, { background });
    } finally {
      state.strip = strip;
    }
  }

  async #loadGrid(background) {
    const { state } = this;
    const { group, order, status, grid: before } = state;
    const isCurrent = before?.version === status.version && before.group === group && before.order === order;
    if (!isCurrent || state.tile < before.first || state.tile >= before.first + before.page_tiles) {
      const isSameSignal = before?.group === group && before.signal === status.signal_version;
      const held = new Map(isSameSignal ? before.tiles.map(({ key, signal }) => [key, signal]) : []);
      state.grid = null;
      const grid = await this.api.get("grid", { group, order, at: state.tile, held: [...held.keys()].join() }, { background });
      for (const tile of grid.tiles) tile.signal ??= held.get(tile.key);
      state.grid = { ...grid, group, order, version: status.version, signal: status.signal_version };
      // New signal or a colleague may reorder the tiles, which must not put another under the cursor.
      const underCursor = background && before?.tiles[state.tile - before.first];
      const moved = grid.tiles.findIndex((tile) => tile.start_s === underCursor?.start_s);
      if (moved >= 0) state.tile = grid.first + moved;
    }
    const { grid, stepFrom } = state;
    state.stepFrom = null;
    const hasStayed = stepFrom && grid.tiles[stepFrom.tile - grid.first]?.start_s === stepFrom.start_s;
    state.tile = clamp(state.tile + (hasStayed ? 1 : 0), 0, grid.count - 1);
    if (hasStayed) await this.#loadGrid(background);
    state.centreS = state.grid.tiles[state.tile - state.grid.first]?.start_s ?? state.centreS;
  }

  async #once(name, query, load) {
    const { status } = this.state;
    const key = JSON.stringify([query, status[`${name}_version`] ?? status.version]);
    if (this.#loaded[name] === key) return false;
    this.#loaded[name] = key;
    try {
      await load(() => this.#loaded[name] === key);
    } catch (error) {
      this.#loaded[name] = null;
      throw error;
    }
    return true;
  }

  #fetch(name, query, background, route = name) {
    return this.#once(name, query, async (stillWanted) => {
      let data = null;
      try {
        data = await this.api.get(route, query, { background });
      } finally {
        if (stillWanted()) this.state[name] = data;
      }
    });
  }

  #overviewQuery() {
    const { zoomS, centreS, status, overview } = this.state;
    if (!zoomS) return {};
    const held = overview?.zoom_s === zoomS && centreS >= overview.start_s && centreS <= overview.end_s;
    return { start_s: held ? overview.start_s : clamp(centreS - zoomS / 2, 0, status.duration_s - zoomS), zoom_s: zoomS };
  }
}
