// How jobs and backends are put into words. The service words a result, in its report.

import { route } from "./api.js";
import { h, pill } from "./dom.js";

export const KINDS = {
  plane: "Exact plane simulation, no gates",
  simulator: "Noiseless simulator",
  virtual: "Noise model, not hardware",
  cloud: "Cloud device",
  stand_in: "Cloud stand-in, not hardware",
};

const STATUS_TONES = {
  succeeded: "good",
  failed: "bad",
  cancelled: "",
  needs_attention: "warn",
};

export function statusPill(status) {
  return pill(status.replace("_", " "), STATUS_TONES[status] ?? "busy");
}

/** Never rounds to 0% or 100%. */
export function percent(share) {
  if (share == null) return "–";
  if (share > 0.9999 && share < 1) return ">99.99%";
  const small = share > 0 && share < 1e-3;
  return `${Number(small ? (100 * share).toPrecision(2) : (100 * share).toFixed(2))}%`;
}

export function number(value) {
  if (value == null) return "–";
  return Number.isSafeInteger(value) ? value.toLocaleString("en-US") : value.toPrecision(3);
}

/** A Braket device's whole ARN would crowd out the rest of a row. */
export function shortBackend(name) {
  return name.replace(/:arn:.*\//, ":…/");
}

export function plural(count, noun, nouns = `${noun}s`) {
  return `${number(count)} ${count === 1 ? noun : nouns}`;
}

export function duration(seconds) {
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  return seconds < 7200 ? `${(seconds / 60).toFixed(0)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function time(iso, moreParts) {
  const parts = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" };
  const text = new Date(iso).toLocaleString(undefined, { ...parts, ...moreParts });
  return h("time", { datetime: iso, title: iso }, text);
}

export function jobTitle(job) {
  return job.name ?? `Search ${job.id.slice(0, 8)}`;
}

export function experimentTitle(experiment) {
  return experiment.name ?? `Experiment ${experiment.id.slice(0, 8)}`;
}

/** The method as it was asked for, with its settings. */
export function jobMethod(job) {
  return job.requested_method ?? job.method;
}

/** A ladder's share of hits mixes circuits of many lengths, and is no chance of success. */
export function measured(job) {
  if (job.dry_run) return "dry run";
  return ["ladder", "optimise"].includes(jobMethod(job)) ? "–" : percent(job.measured);
}

/** Links each tag to the list of "jobs" or "experiments" that have it. */
export function tagLinks(list, tags) {
  return tags.map((tag) => h("a", { class: "pill", href: route`#/${list}?tag=${tag}` }, `#${tag}`));
}
