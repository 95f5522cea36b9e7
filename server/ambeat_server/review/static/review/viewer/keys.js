// The command that each key gives: on the paper, in the grid, and in answer to a question.

import { byId } from "./page.js";

const forLabels = (command) => Object.fromEntries([..."NSVFQ"].map((label) => [label.toLowerCase(), [command, label]]));

const EVERYWHERE = {
  "Shift+j": ["step-group", 1],
  "Shift+k": ["step-group", -1],
  escape: ["clear"],
  g: ["grid"],
  d: ["disclosure"],
  i: ["intervals"],
  ...forLabels("relabel"),
  c: ["confirm"],
  r: ["reject"],
  m: ["rename"],
  u: ["undo"],
  "?": ["help"],
};
const ON_PAPER = {
  ...EVERYWHERE,
  j: ["step-finding", 1],
  k: ["step-finding", -1],
  arrowright: ["pan", 0.8],
  arrowleft: ["pan", -0.8],
  "Shift+arrowright": ["nudge", 1],
  "Shift+arrowleft": ["nudge", -1],
  home: ["edge", 0],
  end: ["edge", 1],
  ".": ["step-beat", 1],
  ",": ["step-beat", -1],
  "[": ["caliper", "start_s"],
  "]": ["caliper", "end_s"],
  "{": ["bound", "start_s"],
  "}": ["bound", "end_s"],
  o: ["episode"],
  e: ["episode-end"],
  delete: ["delete-beat"],
  backspace: ["delete-beat"],
  a: ["add-beat"],
  x: ["noise"],
  l: ["relabel-range"],
  t: ["qt"],
  b: ["add-strip"],
};
const IN_GRID = {
  ...EVERYWHERE,
  j: ["step-tile", 1],
  k: ["step-tile", -1],
  arrowright: ["step-tile", 1],
  arrowleft: ["step-tile", -1],
  arrowdown: ["step-tile", 1, "row"],
  arrowup: ["step-tile", -1, "row"],
  pagedown: ["step-tile", 1, "page"],
  pageup: ["step-tile", -1, "page"],
  " ": ["select"],
  a: ["select-page"],
  enter: ["open-tile"],
  "Shift+c": ["confirm", "rest"],
  "Shift+r": ["reject", "rest"],
  "Shift+m": ["rename", "rest"],
};

// A question's keys are those that its answers show.
function answerKeys(question) {
  const shown = [...byId(question.dialog).querySelectorAll("[data-command=answer] kbd")].filter((key) => question.isVerdict || !key.closest("[data-verdict]"));
  const answers = shown.map((key) => [key.textContent.toLowerCase(), ["answer", key.parentElement.dataset.value]]);
  return { ...Object.fromEntries(answers), escape: ["cancel"] };
}

function nameOf(event) {
  const key = event.key.toLowerCase();
  // AltGr, which some layouts need for brackets, arrives as Ctrl and Alt together.
  if (event.metaKey || event.ctrlKey !== event.altKey) {
    if (key === "z" && !event.altKey && !event.shiftKey) return "u";
    if (!(event.altKey && "[]{}".includes(key))) return null;
  }
  return key;
}

function lookUp(keys, event) {
  const key = nameOf(event);
  return (event.shiftKey && keys[`Shift+${key}`]) || keys[key];
}

export function isViewersKey(event, { mode }) {
  if (event.target.matches("input, select, textarea") || byId("help").open) return false;
  if ([" ", "Enter"].includes(event.key) && event.target.matches("a, button, summary")) return false;
  return Boolean(lookUp(ON_PAPER, event) || (mode === "grid" && lookUp(IN_GRID, event)));
}

export function commandOfKey(event, { mode, question }) {
  const keys = question ? answerKeys(question) : { grid: IN_GRID }[mode] ?? ON_PAPER;
  const [name, value, unit] = lookUp(keys, event) ?? [];
  return name ? [name, { value, unit }] : null;
}
