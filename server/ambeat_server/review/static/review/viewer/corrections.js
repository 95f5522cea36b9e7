// Changes to the review. Each names the revision on the screen, so that none overwrites unseen work.

import { Refusal } from "../api.js";
import { sampleAt } from "../draw/canvas.js";
import { byId } from "./page.js";

const PEAK_REACH_S = 0.06;
const IN_OWN_WORDS = "noted";
const SHORTEST_STRIP_S = 2;

async function send(session, route, body) {
  const { status } = session.state;
  const [shownS, relabel] = session.strips.awaitLabels(status);
  try {
    const answer = await session.api.post(route, { revision: status.revision, shown_s: shownS, ...body });
    relabel(answer.labels, answer.status);
    session.set({ status: answer.status });
    session.say([answer.detail, answer.warning].filter(Boolean).join(" "), answer.warning ? "warning" : "success");
  } catch (refusal) {
    // After a conflict, show the other reviewer's work.
    session.set({ status: await session.api.get("status") });
    throw refusal;
  }
}

export const correct = (session, correction, more = {}) => send(session, "corrections", { correction, ...more });

export function askBeats(session, title, then, { isVerdict = false } = {}) {
  session.set({ question: { dialog: "ask-beats", title, isVerdict, then: ({ value }) => then(value) } });
}

// Asks for the reviewer's own words if the kind needs them. Words that were refused are offered again.
async function withWords(session, label, then) {
  const text = label === IN_OWN_WORDS ? window.prompt("The finding, as the report will print it", session.state.words) : undefined;
  if (text === null) return false;
  session.set({ words: text ?? "" });
  await then(text);
  session.set({ words: "" });
  return true;
}

export function askKind(session, title, count, then) {
  const question = `Rename ${count > 1 ? `these ${count.toLocaleString("en")}` : "this"}: ${title}`;
  session.set({ question: { dialog: "ask-kind", title: question, then: ({ value, reason }) => withWords(session, value, (text) => then({ to_label: value, reason, text })) } });
}

export function answer(session, given) {
  const { question } = session.state;
  session.set({ question: null });
  return question?.then(given);
}

// Were ectopic beats left as they are, they would go on counting.
export function rejectEpisodes(session, { label, title, asks_beats: asksBeats }, count, sendIt) {
  const reject = (beatsAs) => sendIt({ kind: "reject_episodes", label, beats_as: beatsAs });
  const question = `Rejecting${count > 1 ? ` ${count.toLocaleString("en")}` : ""}: ${title}. What are ${count > 1 ? "their" : "its"} ectopic beats?`;
  return asksBeats ? askBeats(session, question, reject, { isVerdict: true }) : reject();
}

function needed(value, advice) {
  if (value === null || value === undefined) throw new Refusal(advice);
  return value;
}

const chosenEpisode = (session) => needed(session.episode, "There is no episode on the paper.");
const chosenBeat = (session) => needed(session.beat, "Choose a beat first: click it, or press . or ,");

function chosenStretch({ state: { span } }) {
  const stretch = span?.end_s > span?.start_s ? { start_s: span.start_s, end_s: span.end_s } : null;
  return needed(stretch, "Mark a stretch first: drag across the paper, or press [ and ].");
}

export function relabelBeat(session, label) {
  return correct(session, { kind: "relabel_beat", time_s: chosenBeat(session).timeS, label });
}

export function relabelRange(session) {
  const stretch = chosenStretch(session);
  askBeats(session, "What are the beats between the calipers?", async (label) => {
    await correct(session, { kind: "relabel_range", ...stretch, label });
    session.set({ span: null });
  });
}

// Its size goes along, so that a far larger family is spared if reanalysis puts the beat there.
function familySeen(session, number) {
  const { time, label, beats } = document.querySelector(`[data-family="${number}"]`).dataset;
  return { time_s: Number(time), from_label: label, seen_beats: Number(beats), seen_until_s: session.state.status.analysed_s };
}

export function relabelFamily(session, { value: label, of }) {
  return correct(session, { kind: "relabel_family", ...familySeen(session, of), label });
}

export function splitFamily(session, { of }) {
  const { time_s: timeS, from_label: label } = familySeen(session, of);
  return correct(session, { kind: "split_family", time_s: timeS, label });
}

// The first press chooses the family that goes, and the second the one that takes it in.
export function mergeFamily(session, { of }) {
  const { merging } = session.state;
  session.set({ merging: merging ? null : { number: of, seen: familySeen(session, of) } });
  if (!merging) return session.say("Now choose the family to merge it into. It takes that family's label.", "info");
  const { time_s: intoS, from_label: label } = familySeen(session, of);
  return merging.number !== of && correct(session, { kind: "merge_families", ...merging.seen, into_s: intoS, label });
}

export function deleteBeat(session) {
  return correct(session, { kind: "delete_beat", time_s: chosenBeat(session).timeS });
}

export function addBeat(session) {
  const { strip, cursorS } = session.state;
  needed(cursorS !== null && session.sees(cursorS) ? strip : null, "Click where the beat is first.");
  const timeS = peakNear(strip, cursorS);
  session.set({ cursorS: timeS });
  return correct(session, { kind: "add_beat", time_s: timeS, label: "N" });
}

// A finger is wider than an R wave, so the beat goes to the largest deflection close by.
function peakNear(strip, aroundS) {
  const level = (timeS) => sampleAt(strip, strip.raw_mv, timeS) ?? NaN;
  const base = (level(aroundS - 2 * PEAK_REACH_S) + level(aroundS + 2 * PEAK_REACH_S)) / 2;
  let peakS = aroundS;
  for (let timeS = aroundS - PEAK_REACH_S; timeS <= aroundS + PEAK_REACH_S; timeS += 0.5 / strip.fs_hz) {
    if (Math.abs(level(timeS) - base) > Math.abs(level(peakS) - base)) peakS = timeS;
  }
  return strip.start_s + Math.round((peakS - strip.start_s) * strip.fs_hz) / strip.fs_hz;
}

export async function markNoise(session) {
  await correct(session, { kind: "mark_noise", ...chosenStretch(session) });
  session.set({ span: null });
}

export async function measureQt(session) {
  await correct(session, { kind: "measure_qt", ...chosenStretch(session) });
  session.set({ span: null });
}

export async function addEpisode(session) {
  const stretch = chosenStretch(session);
  const { value: label, dataset: { reason } } = byId("episode-label").selectedOptions[0];
  if (await withWords(session, label, (text) => correct(session, { kind: "add_episode", ...stretch, label, reason, text }))) {
    session.set({ span: null, chosen: { label, ...stretch } });
  }
}

export function judgeEpisode(session, verb) {
  const episode = chosenEpisode(session);
  const sendIt = (correction) => correct(session, { label: episode.label, spans_s: [[episode.start_s, episode.end_s]], ...correction });
  if (verb === "confirm") return sendIt({ kind: "confirm_episodes" });
  if (verb === "reject") return rejectEpisodes(session, episode, 1, sendIt);
  return askKind(session, episode.title, 1, async (named) => {
    await sendIt({ kind: "rename_episodes", ...named });
    session.set({ chosen: { ...episode, label: named.to_label } });
  });
}

export async function moveBound(session, bound) {
  const { label, reason, start_s: startS, end_s: endS } = chosenEpisode(session);
  const { cursorS } = session.state;
  const moved = { start_s: startS, end_s: endS, [bound]: needed(session.sees(cursorS ?? -1) ? cursorS : null, "Click where it should be first.") };
  if (moved.end_s <= moved.start_s) throw new Refusal("An episode must start before it ends.");
  await correct(session, { kind: "move_episode", label, reason, start_s: startS, end_s: endS, to_start_s: moved.start_s, to_end_s: moved.end_s });
  session.set({ chosen: { label, ...moved } });
}

export function undo(session, correctionId = null) {
  return send(session, "undo", { correction: correctionId });
}

// The calipers' stretch if it is long enough to read, or else the whole paper.
export function addStrip(session) {
  const { span, finding } = session.state;
  const marked = span && span.end_s - span.start_s >= SHORTEST_STRIP_S;
  const { start_s: startS, end_s: endS } = marked ? span : session.view;
  const suggested = (finding && session.sees(finding.start_s) ? finding.title : session.episode?.title) ?? "ECG";
  const title = window.prompt("Title of the strip in the report", suggested);
  return title && send(session, "strips", { start_s: startS, end_s: endS, title });
}
