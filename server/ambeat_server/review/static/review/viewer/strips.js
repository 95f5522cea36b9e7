// The last few minutes of ECG that were loaded. Each comes raw at once, and is cleaned afterwards.

import { LINE_S } from "../draw/lines.js";

const MOST_HELD = 4;
const CLEANED_FIELDS = ["clean_mv", "artifact_mv", "marks", "method", "filter_name"];

const cleanedPart = (strip) => Object.fromEntries(CLEANED_FIELDS.map((name) => [name, strip[name]]));

// All that cleaning and the wave marks depend on. Confirming an episode changes none of it.
function basisOf(strip, method) {
  const counted = strip.episodes.filter(({ review }) => !["rejected", "doubtful"].includes(review));
  return JSON.stringify([method, strip.beat_s, strip.beat_label, counted.map((each) => [each.label, each.start_s, each.end_s])]);
}

export class Strips {
  #held = new Map();
  #loading = new Map();

  constructor(api) {
    this.api = api;
  }

  // A strip that the reviewer did not ask for, such as a live one's next, waits for its cleaning.
  async load({ startS, lead, method }, status, { background = false } = {}) {
    const key = `${startS} ${lead}`;
    let held = this.#held.get(key);
    if (held?.version !== status.strip_version) {
      const how = background ? { method } : { bare: 1 };
      const strip = await this.#once(`${key} ${status.strip_version}`, () => this.#get(startS, { lead, ...how }, background));
      held = this.#held.get(key);
      if (held?.version !== status.strip_version) {
        const kept = !background && held?.signal === status.signal_version && held.basis;
        if (kept) Object.assign(strip, cleanedPart(held.strip));
        const basis = background ? basisOf(strip, method) : kept || null;
        held = { startS, strip, basis, version: status.strip_version, signal: status.signal_version };
        strip.awaits_cleaning = !basis && startS < status.analysed_s;
      }
    }
    this.#held.delete(key);
    this.#held.set(key, held);
    if (this.#held.size > MOST_HELD) this.#held.delete(this.#held.keys().next().value);
    return held.strip;
  }

  needsCleaning(strip, method) {
    const held = this.#holderOf(strip);
    return Boolean(held) && held.basis !== basisOf(strip, method);
  }

  // A failure is not tried again, and leaves the raw trace.
  async clean(strip, method, background) {
    const held = this.#holderOf(strip);
    const basis = basisOf(strip, method);
    try {
      Object.assign(strip, cleanedPart(await this.#get(held.startS, { method }, background)));
    } finally {
      held.basis = basis;
      strip.awaits_cleaning = false;
    }
  }

  // Returns the starts of the strips in hand, and a function that gives them a correction's labels.
  awaitLabels(status) {
    const current = [...this.#held.values()].filter(({ version }) => version === status.strip_version);
    const relabel = (labels, next) => labels.forEach((fields, position) => {
      if (next.signal_version !== status.signal_version) return;
      Object.assign(current[position].strip, fields);
      current[position].version = next.strip_version;
    });
    return [current.map(({ startS }) => startS), relabel];
  }

  #holderOf(strip) {
    return [...this.#held.values()].find((held) => held.strip === strip);
  }

  #get(startS, query, background) {
    return this.api.get("strip", { start_s: startS, end_s: startS + LINE_S, ...query }, { background });
  }

  #once(key, load) {
    if (!this.#loading.has(key)) this.#loading.set(key, load().finally(() => this.#loading.delete(key)));
    return this.#loading.get(key);
  }
}
