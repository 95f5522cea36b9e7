// The grid: a page of small strips, a cursor and a selection, and verdicts on many at once.

import { Refusal } from "../api.js";
import { drawTile } from "../draw/tile.js";
import { askBeats, askKind, correct, rejectEpisodes } from "./corrections.js";
import { listedGroups, showFinding } from "./navigation.js";
import { byId, write } from "./page.js";

const REVIEW_TONES = { confirmed: "success", added: "success", rejected: "danger" };

const tileAt = ({ state: { grid, tile } }) => grid?.tiles[tile - grid.first];

export function openGrid(session, group) {
  session.set({ mode: "grid", group, tile: 0, selected: new Map(), finding: null });
}

// From the paper, the grid is of the kind in view, with its cursor on the finding if it can be.
export function toggleGrid(session) {
  const { mode, group, finding, grid, order } = session.state;
  if (mode === "grid") return tileAt(session) ? openTile(session) : session.set({ mode: "paper" });
  if (group === "all" || grid?.group !== group) {
    const inView = [group, finding?.label, session.episode?.label].find((each) => each?.match(/^(family|rr)-/) || listedGroups().includes(each));
    openGrid(session, inView ?? listedGroups()[0] ?? "all");
  }
  const isInSameOrder = finding && session.state.group === group && order === (finding.ranking ? "severity" : "time");
  return session.set({ mode: "grid", ...(isInSameOrder && { tile: finding.index }) });
}

export function openTile(session) {
  const tile = tileAt(session);
  if (!tile) return;
  const { grid, group, tile: index } = session.state;
  const { label, start_s: startS, end_s: endS } = tile;
  const ranking = grid.of === "episodes" ? grid.ranking : "";
  showFinding(session, group, { label, title: grid.title || tile.text, start_s: startS, end_s: endS, index, count: grid.count, ranking });
}

export function moveCursor(session, step) {
  const { grid, tile } = session.state;
  const columns = getComputedStyle(byId("tiles")).gridTemplateColumns.split(" ").length;
  const by = { row: columns, page: grid?.page_tiles }[step.unit] ?? 1;
  session.set({ tile: Math.max(Math.min(tile + by * step.sign, (grid?.count ?? 0) - 1), 0) });
}

// With `isRange`, all from the cursor to this tile are selected.
export function select(session, index = session.state.tile, isRange = false) {
  const { grid, tile, selected } = session.state;
  const [low, high] = isRange ? [Math.min(tile, index), Math.max(tile, index)] : [index, index];
  for (const each of grid?.tiles.slice(Math.max(low - grid.first, 0), high - grid.first + 1) ?? []) {
    if (isRange || !selected.delete(each.start_s)) selected.set(each.start_s, each);
  }
  session.set({ tile: index });
}

export function selectPage({ state: { grid, selected } }) {
  const isAll = grid?.tiles.every((each) => selected.has(each.start_s));
  for (const each of grid?.tiles ?? []) isAll ? selected.delete(each.start_s) : selected.set(each.start_s, each);
}

// Those with no verdict, on every page, that are not selected.
function restOf({ grid, selected, group }) {
  const spared = [...selected.values()].filter((each) => each.is_undecided);
  return { group, count: grid.undecided - spared.length, spared_s: spared.map((each) => each.start_s) };
}

// Returns a function that sends a correction for the selection, the cursor's tile or the rest.
function senderFor(session, scope) {
  const { grid, selected, tile } = session.state;
  if (!grid?.of || !grid.count) throw new Refusal("These take no verdict.");
  const tiles = selected.size ? [...selected.values()] : [tileAt(session)];
  const rest = scope === "rest" ? restOf(session.state) : undefined;
  if (rest?.count === 0) throw new Refusal("None is left without a verdict.");
  const places = grid.of === "beats"
    ? { times_s: tiles.map((each) => each.start_s) }
    : { spans_s: tiles.map((each) => [each.start_s, each.end_s]) };
  const send = async (correction) => {
    await correct(session, { ...correction, ...(rest ? {} : places) }, { rest });
    // The cursor moves on, unless its tile has left the grid and the next is in its place.
    if (!rest && !selected.size) session.set({ stepFrom: { tile, start_s: tiles[0].start_s } });
    if (!rest) selected.clear();
  };
  return [send, rest?.count ?? tiles.length];
}

export function relabel(session, label) {
  if (session.state.grid?.of !== "beats") throw new Refusal("Reject or rename an episode to say what its beats are.");
  return senderFor(session)[0]({ kind: "relabel_beats", label });
}

export function judge(session, verb, scope) {
  const [send, count] = senderFor(session, scope);
  const { of, title, beat_label: beatLabel, asks_beats: asksBeats, tiles: [{ label }] } = session.state.grid;
  if (of === "beats") {
    if (verb !== "confirm") return askBeats(session, count > 1 ? `What are these ${count} beats?` : "What is this beat?", (answer) => send({ kind: "relabel_beats", label: answer }));
    if (!beatLabel) throw new Refusal("These beats have several labels. Choose a label for them.");
    return send({ kind: "relabel_beats", label: beatLabel });
  }
  if (verb === "confirm") return send({ kind: "confirm_episodes", label });
  if (verb === "reject") return rejectEpisodes(session, { label, title, asks_beats: asksBeats }, count, send);
  return askKind(session, title, count, (named) => send({ kind: "rename_episodes", label, ...named }));
}

export function renderGrid(session) {
  const { grid, selected, tile: cursor } = session.state;
  const list = byId("tiles");
  const tiles = grid?.tiles ?? [];
  // A few strips get more room each.
  list.dataset.columns = Math.min(Math.ceil((grid?.count ?? 0) / 4), 3);
  while (list.children.length > tiles.length) list.lastElementChild.remove();
  while (list.children.length < tiles.length) list.append(byId("tile").content.firstElementChild.cloneNode(true));
  tiles.forEach((tile, position) => {
    const card = list.children[position];
    const index = grid.first + position;
    Object.assign(card, { id: `tile-${index}`, ariaSelected: String(selected.has(tile.start_s)), className: `tile ${tile.review}` });
    card.classList.toggle("cursor", index === cursor);
    card.dataset.index = index;
    card.querySelector("strong").textContent = card.title = tile.text;
    card.querySelector("time").textContent = session.clock.brief(tile.start_s);
    const verdict = tile.review === "automatic" ? tile.chance && `${tile.chance}%` : tile.review;
    Object.assign(card.querySelector(".badge"), { textContent: verdict, title: tile.review === "automatic" ? "The chance that it is real" : "", hidden: !verdict, className: `badge ${REVIEW_TONES[tile.review] ?? ""}` });
  });
  tiles.forEach((tile, position) => drawTile(list.children[position].querySelector("canvas"), tile, grid.units_per_mv));
  list.setAttribute("aria-activedescendant", tiles.length ? `tile-${cursor}` : "");
  if (document.activeElement === list) byId(`tile-${cursor}`)?.scrollIntoView({ block: "nearest" });
  renderControls(session);
}

function renderControls({ state }) {
  const { grid, selected } = state;
  const number = (count) => count.toLocaleString("en");
  const shown = grid?.count && `${number(grid.first + 1)} to ${number(grid.first + grid.tiles.length)} of ${number(grid.count)}`;
  write("grid-title", grid?.title ?? "");
  write("grid-position", shown ? `${shown}, ${grid.ranking}` : "There are none here now.");
  const rest = grid?.of ? restOf(state).count : 0;
  write("chosen-count", selected.size ? `${number(selected.size)} selected` : "This one");
  write("rest-count", `The rest: ${number(rest)}`);
  for (const button of document.querySelectorAll("#verdicts [data-command]")) {
    if (button.dataset.command !== "undo") button.disabled = !grid?.of || !grid.count || (button.dataset.value === "rest" && !rest);
  }
}
