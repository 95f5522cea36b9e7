// Seconds into a recording as the patient's clock showed them, or as time elapsed.

const DAY_S = 86400;
const TICK_STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];
const two = (number) => String(number).padStart(2, "0");

export class Clock {
  constructor({ start_ms: startMs, time_zone: timeZone }) {
    this.startMs = startMs;
    const format = (options) => new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...options });
    this.wall = format({ hour: "2-digit", minute: "2-digit", second: "2-digit" });
    this.date = format({ weekday: "short", day: "numeric", month: "short" });
    this.day = format({ day: "numeric", month: "short" });
    this.zone = format({ timeZoneName: "short" });
  }

  time(timeS, { seconds = true } = {}) {
    const whole = Math.max(0, Math.floor(timeS + 1e-6));
    const text = this.startMs === null
      ? `+${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`
      : this.wall.format(this.#moment(timeS));
    return seconds ? text : text.slice(0, -3);
  }

  brief(timeS) {
    return this.startMs === null ? this.time(timeS) : `${this.day.format(this.#moment(timeS))} ${this.time(timeS, { seconds: false })}`;
  }

  // The zone's name tells apart the two hours that share their times when the clocks go back.
  full(timeS) {
    if (this.startMs === null) return this.time(timeS);
    const moment = this.#moment(timeS);
    const zone = this.zone.formatToParts(moment).find((part) => part.type === "timeZoneName");
    return `${this.date.format(moment)} ${this.time(timeS)} ${zone.value}`;
  }

  // Up to `most` round times of the clock, each with its label.
  ticks(startS, endS, most) {
    const wanted = (endS - startS) / most;
    const stepS = TICK_STEPS_S.find((step) => step >= wanted) ?? Math.ceil(wanted / DAY_S) * DAY_S;
    const roundS = Math.min(stepS, DAY_S);
    const ticks = [];
    let timeS = this.#nearestRound(startS, roundS);
    while (timeS <= endS) {
      if (timeS >= startS) ticks.push({ timeS, label: this.#tickLabel(timeS, stepS) });
      const next = this.#nearestRound(timeS + stepS, roundS);
      timeS = next > timeS + stepS / 4 ? next : timeS + stepS;
    }
    return ticks;
  }

  #moment(timeS) {
    return Math.round(this.startMs + timeS * 1000);
  }

  #sinceMidnightS(timeS) {
    if (this.startMs === null) return timeS;
    const [hour, minute, second] = this.time(timeS).split(":").map(Number);
    return hour * 3600 + minute * 60 + second + (this.#moment(timeS) % 1000) / 1000;
  }

  #nearestRound(timeS, stepS) {
    const sinceS = this.#sinceMidnightS(timeS);
    return timeS - sinceS + Math.round(sinceS / stepS) * stepS;
  }

  #tickLabel(timeS, stepS) {
    if (this.startMs !== null && this.#sinceMidnightS(timeS) < 0.5) return this.date.format(this.#moment(timeS));
    return this.time(timeS, { seconds: stepS < 60 });
  }
}

export function durationText(durationS) {
  if (durationS < 10) return `${Math.round(durationS * 1000)} ms`;
  if (durationS < 120) return `${durationS.toFixed(1)} s`;
  const minutes = Math.round(durationS / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
