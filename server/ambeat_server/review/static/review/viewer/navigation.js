// Moving through the recording: by time, by beat and by finding.

import { Refusal } from "../api.js";

const LEAD_IN = 0.25;
const CURSOR_STEP_S = 0.01;

export function pan(session, share) {
  const { start_s: startS, end_s: endS } = session.view;
  const step = session.state.mode === "disclosure" ? Math.sign(share) : share;
  session.moveTo((startS + endS) / 2 + step * (endS - startS));
}

export function showMoment(session, timeS) {
  session.moveTo(timeS, { cursorS: timeS, mode: "paper", finding: null });
}

// A stretch that fits is centred. A longer one is shown from just before its onset.
export function centreFor(session, { start_s: startS, end_s: endS }) {
  const widthS = session.paperS;
  return endS - startS < 0.85 * widthS ? (startS + endS) / 2 : startS + (0.5 - LEAD_IN) * widthS;
}

export function showStretch(session, stretch) {
  const cursorS = stretch.start_s === stretch.end_s ? stretch.start_s : null;
  session.moveTo(centreFor(session, stretch), { mode: "paper", cursorS, chosen: stretch });
}

// Without a position, it is the next one on the paper.
export function chooseEpisode(session, position) {
  const { episodes, episode } = session;
  session.set({ chosen: episodes[position ?? (episodes.indexOf(episode) + 1) % episodes.length] });
}

function cursorInView(session) {
  const { cursorS } = session.state;
  return cursorS !== null && session.sees(cursorS) ? cursorS : (session.view.start_s + session.view.end_s) / 2;
}

function placeCursor(session, timeS) {
  session.set({ cursorS: timeS, follow: false });
  if (!session.sees(timeS - 0.3) || !session.sees(timeS + 0.3)) session.moveTo(timeS);
}

export function nudgeCursor(session, step) {
  placeCursor(session, Math.max(cursorInView(session) + step * CURSOR_STEP_S, 0));
}

export function stepBeat(session, step) {
  const fromS = cursorInView(session);
  const beatS = session.state.strip?.beat_s ?? [];
  const timeS = step > 0 ? beatS.find((each) => each > fromS + 0.03) : beatS.findLast((each) => each < fromS - 0.03);
  if (timeS === undefined) pan(session, step);
  else placeCursor(session, timeS);
}

// One leg goes to the cursor and the other stays, even if it is hours away.
export function setCaliper(session, leg) {
  const timeS = cursorInView(session);
  const span = { start_s: timeS, end_s: timeS, ...session.state.span, [leg]: timeS, heightMv: null };
  session.set({ span: span.start_s <= span.end_s ? span : { start_s: timeS, end_s: timeS } });
}

export const listedGroups = () => [...document.querySelectorAll("#findings [data-command=open-group]")].map((button) => button.dataset.value);

export function showFinding(session, group, finding) {
  showStretch(session, finding);
  session.set({ group, finding, findingViewS: session.state.centreS });
}

export async function openGroup(session, group) {
  const finding = await session.finding({ group });
  if (!finding) throw new Refusal("There is no such finding now.");
  showFinding(session, group, finding);
}

// Returns the group and the finding one step on, in this group or else at the near end of the next.
async function findingBeside(session, group, from, step) {
  const finding = await session.finding({ group, ...from, step });
  const groups = listedGroups();
  const next = groups.includes(group) && groups[groups.indexOf(group) + step];
  return finding || !next ? [group, finding] : [next, await session.finding({ group: next, ...(step < 0 && { step }) })];
}

const fromFinding = (finding) => ({ from_s: finding.start_s, index: finding.index });

function fromView({ finding, centreS, findingViewS }) {
  return finding && (finding.ranking || centreS === findingViewS) ? fromFinding(finding) : { from_s: centreS };
}

// The findings to which J would lead, one after another.
export async function* nextFindings(session) {
  let [group, finding] = await findingBeside(session, session.state.group, fromView(session.state), 1);
  while (finding) {
    yield finding;
    [group, finding] = await findingBeside(session, group, fromFinding(finding), 1);
  }
}

export async function stepFinding(session, step) {
  const [group, finding] = await findingBeside(session, session.state.group, fromView(session.state), step);
  if (finding) showFinding(session, group, finding);
  else if (listedGroups().includes(group)) sayNoMore(session, step);
  else session.say(`There is no ${step > 0 ? "later" : "earlier"} finding.`);
}

// A kind that a verdict has emptied leaves the list, and the next one has then taken its place.
export function groupBeside(session, step) {
  const { group, listed } = session.state;
  const groups = listedGroups();
  const before = groups.includes(group) ? groups : listed;
  const onward = step > 0 ? before.slice(before.indexOf(group) + 1) : before.slice(0, Math.max(before.indexOf(group), 0)).reverse();
  return onward.find((each) => groups.includes(each)) ?? sayNoMore(session, step);
}

function sayNoMore(session, step) {
  session.say(step > 0 ? "That was the last finding. Next: open Report to conclude and sign." : "This is the first finding.");
}
