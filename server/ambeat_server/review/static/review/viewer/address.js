// The page's address holds the moment and the settings, so that any view can be linked to.

const CHOICES = {
  mode: ["paper", "grid", "disclosure", "families", "intervals"],
  speed: [25, 50],
  gain: [0, 5, 10, 20], // 0 is 10, or less where tall beats need it
  order: ["severity", "doubt", "time"],
  marks: [true, false],
};
const TRACES = ["clean", "raw", "artifact"];
const USUAL_TRACES = ["clean", "raw"];

export function readAddress(menus) {
  const query = new URLSearchParams(window.location.search);
  const chosen = ([name, choices]) => [name, choices.find((choice) => String(choice) === query.get(name)) ?? choices[0]];
  const traces = TRACES.filter((name) => query.get("traces")?.split("-").includes(name));
  const [startS, endS] = ["t", "until"].map((name) => Number.parseFloat(query.get(name)));
  return {
    stretch: Number.isFinite(startS) ? { start_s: startS, end_s: endS > startS ? endS : startS } : null,
    group: query.get("finding"),
    settings: {
      ...Object.fromEntries(Object.entries({ ...CHOICES, ...menus }).map(chosen)),
      traces: traces.length ? traces : USUAL_TRACES,
    },
  };
}

export function toggledTraces(traces, name) {
  const next = TRACES.filter((each) => traces.includes(each) !== (each === name));
  return next.length ? next : traces;
}

export function addressOf(state, menus) {
  const query = new URLSearchParams({ t: state.centreS.toFixed(2) });
  for (const [name, choices] of Object.entries({ ...CHOICES, ...menus })) {
    if (state[name] !== choices[0]) query.set(name, state[name]);
  }
  if (state.mode === "grid") query.set("finding", state.group);
  if (String(state.traces) !== String(USUAL_TRACES)) query.set("traces", state.traces.join("-"));
  return `${window.location.origin}${window.location.pathname}?${query}`;
}
