// Starts the ECG viewer, and keeps it up to date.

import { readAddress } from "./viewer/address.js";
import { workAhead } from "./viewer/ahead.js";
import { listenForCommands } from "./viewer/commands.js";
import { openGrid } from "./viewer/grid.js";
import { listedGroups, openGroup, showStretch } from "./viewer/navigation.js";
import { byId } from "./viewer/page.js";
import { listenForPointer } from "./viewer/pointer.js";
import { render } from "./viewer/render.js";
import { Session } from "./viewer/session.js";

const POLL_MS = 4000;

const config = JSON.parse(byId("config").textContent);
const methods = [...byId("method").options].map((option) => option.value);
const leads = [...byId("lead")?.options ?? [{ value: "" }]].map((option) => option.value);
const menus = { method: methods, lead: leads };
const { stretch, group, settings } = readAddress(menus);
const session = Object.assign(new Session(config, settings, render), { menus });
session.onRest = workAhead(session);

async function open() {
  if (stretch && settings.mode !== "grid") {
    showStretch(session, stretch);
    return session.set({ mode: settings.mode });
  }
  if (config.status.live && !group) return session.set({ follow: true });
  await session.loadPart("panel");
  const first = group ?? listedGroups()[0];
  if (settings.mode === "grid") return openGrid(session, first ?? "all");
  return settings.mode === "paper" && first && openGroup(session, first);
}

async function poll() {
  const before = session.state.status;
  const status = document.hidden ? null : await session.api.get("status", {}, { background: true }).catch(() => null);
  // A correction made meanwhile has brought a newer status than this one.
  if (status && status.version !== before.version && session.idle && !session.state.question && session.state.status === before) {
    await session.run(() => {
      if (status.revision !== before.revision) session.say(status.last_change, "info");
      session.set({ status });
    }, { background: true });
  }
  window.setTimeout(poll, POLL_MS);
}

document.addEventListener("acknowledged", () => session.run(async () => session.set({ status: await session.api.get("status") })));
listenForCommands(session);
listenForPointer(session);
session.loadOverview();
session.run(open).then(() => window.setTimeout(poll, POLL_MS));

let { clientWidth: width, clientHeight: height } = byId("stage");
new ResizeObserver(() => {
  const { clientWidth, clientHeight } = byId("stage");
  if (width !== clientWidth) session.run(() => {});
  else if (height !== clientHeight) requestAnimationFrame(session.render);
  [width, height] = [clientWidth, clientHeight];
}).observe(byId("stage"));
