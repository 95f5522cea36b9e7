// Work done while the reviewer reads: cleaning the strip on the paper, and fetching the next findings.

import { centreFor, nextFindings } from "./navigation.js";
import { byId } from "./page.js";

const FINDINGS_AHEAD = 2;

let jobsRunning = 0;

// Runs `work` now, or once more after the run that is under way.
function coalesced(work) {
  let [isRunning, isWanted] = [false, false];
  const note = (change) => {
    [isRunning, jobsRunning] = [change > 0, jobsRunning + change];
    byId("viewer").dataset.ahead = jobsRunning ? "working" : "done";
  };
  return async () => {
    isWanted = true;
    if (isRunning) return;
    note(1);
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      note(-1);
    }
  };
}

// Returns a function to call whenever the viewer has come to rest.
export function workAhead(session) {
  const { state, strips } = session;
  let [upcoming, background] = [[], false];

  // One at a time, so that racing through findings leaves the server no backlog.
  const clean = coalesced(async () => {
    const unclean = () => state.mode === "paper" && [state.strip, ...upcoming].find((each) => each && strips.needsCleaning(each, state.method));
    for (let strip = unclean(); strip; strip = unclean()) {
      await strips.clean(strip, state.method, background).catch((refusal) => {
        if (strip === state.strip) session.say(`The cleaned trace did not load. ${refusal.message}`, "warning");
      });
      if (strip === state.strip) session.render();
    }
  });

  // Whatever fails here is asked for again, and reported, when it is needed.
  const fetchNext = coalesced(() => fetchStrips().catch(() => {}));
  async function fetchStrips() {
    const { status, mode, finding } = state;
    let { contextS } = state;
    upcoming = [];
    if (mode !== "paper" || !finding || background) return;
    for await (const next of nextFindings(session)) {
      if (state.status !== status || state.finding !== finding) return;
      contextS = session.contextFor(centreFor(session, next), contextS);
      if (upcoming.push(await strips.load(session.stripAt(contextS), status)) === FINDINGS_AHEAD) break;
    }
    clean();
  }

  return (isBackground) => {
    background = isBackground;
    clean();
    fetchNext();
  };
}
