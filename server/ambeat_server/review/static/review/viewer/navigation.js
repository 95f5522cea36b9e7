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
export function showStretch(session, { start_s: startS, end_s: endS }) {
  session.set({ mode: "paper" });
  const widthS = session.view.end_s - session.view.start_s;
  const fits = endS - startS < 0.85 * widthS;
  session.moveTo(fits ? (startS + endS) / 2 : startS + (0.5 - LEAD_IN) * widthS, { cursorS: startS === endS ? startS : null });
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

const listedGroups = () => [...document.querySelectorAll("#findings [data-command=open-group]")].map((button) => button.dataset.value);

async function goToFinding(session, group, query) {
  const { finding } = await session.api.get("finding", { group, ...query });
  if (!finding) return false;
  showStretch(session, finding);
  session.set({ group, finding, findingViewS: session.state.centreS });
  return true;
}

export async function openGroup(session, group) {
  if (!await goToFinding(session, group, {})) throw new Refusal("There is no such finding now.");
}

export async function openFirstGroup(session, wanted) {
  await session.loadPart("panel");
  const group = wanted ?? listedGroups()[0];
  if (group) await openGroup(session, group);
}

export async function stepFinding(session, step) {
  const { group, finding, centreS, findingViewS } = session.state;
  const from = finding && (finding.ranking || centreS === findingViewS)
    ? { from_s: finding.start_s, index: finding.index }
    : { from_s: centreS };
  if (await goToFinding(session, group, { ...from, step })) return;
  if (listedGroups().includes(group)) await stepGroup(session, step, step < 0 ? { step } : {});
  else session.say(`There is no ${step > 0 ? "later" : "earlier"} finding.`);
}

export async function stepGroup(session, step, query = {}) {
  const groups = listedGroups();
  const next = groups[groups.indexOf(session.state.group) + step];
  if (next) await goToFinding(session, next, query);
  else session.say(step > 0 ? "That was the last finding. Next: open Report to conclude and sign." : "This is the first finding.");
}
