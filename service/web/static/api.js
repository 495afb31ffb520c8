// The JSON API, with the same keys as any other caller.

import { h, notice, put } from "./dom.js";

const KEY = "rmn-search-key";
const PASSING = ["unreachable", "database_unavailable", "rate_limited"];

export const FINAL = ["succeeded", "failed", "cancelled"];

// The service's advice to programs names routes and JSON. This is the same advice for a person.
const ADVICE = [
  [/GET \/jobs lists/g, "The Jobs page lists"],
  [/GET \/backends lists/g, "The Backends page lists"],
  [/from GET \/backends/g, "from the Backends page"],
  [/, and poll with \?wait=/g, ""],
  [/use the `constraints` form, as in \{.*\}/g, "choose Integers"],
  [/\bladder_shots\b/g, "ladder shots"],
  [/\bmax_steps(?:=(?=\d))?/g, (found) => found.replace(/[_=]/g, " ")],
  [/such as \{"x": \[0, 7\]\}/g, "such as x: 0..7"],
];

/** Rewords a message of the service so that it names pages, and not routes. */
export function advice(message) {
  return ADVICE.reduce((text, [route, page]) => text.replace(route, page), message);
}

class ApiError extends Error {
  constructor(code, detail) {
    super(advice(detail));
    this.code = code;
  }
}

export const key = {
  get: () => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY),
  set: (secret, remember) => (remember ? localStorage : sessionStorage).setItem(KEY, secret),
  forget: () => [sessionStorage, localStorage].forEach((store) => store.removeItem(KEY)),
};

/** A tag for templates: route`jobs/${id}` escapes each value. */
export function route(parts, ...values) {
  return String.raw({ raw: parts }, ...values.map(encodeURIComponent));
}

export async function send(path, { json, headers = {}, ...options } = {}) {
  if (key.get()) headers.Authorization = `Bearer ${key.get()}`;
  if (json) {
    headers["Content-Type"] = "application/json";
    options.body = JSON.stringify(json);
  }
  let response;
  try {
    response = await fetch(path, { headers, cache: "no-store", ...options });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new ApiError("unreachable", "The service does not answer. Check that it is running.");
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(
    problem.code ?? "unreachable",
    problem.detail ?? `The service answered with HTTP ${response.status}.`,
  );
}

export async function get(path, signal) {
  return (await send(path, { signal })).json();
}

export async function post(path, options) {
  return (await send(path, { method: "POST", ...options })).json();
}

/** Yields a document again and again, and null while the service is away. */
export async function* watch(path, seconds, signal) {
  for (;;) {
    const pause = new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
    try {
      if (!document.hidden) yield await get(path(), signal);
    } catch (error) {
      if (!PASSING.includes(error.code)) throw error;
      yield null;
    }
    await pause;
    signal.throwIfAborted();
  }
}

/**
 * Calls `show` whenever a job or an experiment changes, and gives its last state once it has ended.
 * `outage` says so while the service is away.
 */
export async function follow(path, first, signal, outage, show) {
  let shown = first;
  if (FINAL.includes(shown.status)) return shown;
  for await (const update of watch(() => `${path}?wait=2`, 1, signal)) {
    put(outage, !update && notice("warn", "The service does not answer. Trying again…"));
    // Drawn again only on a change, so that a person's typing and focus stay.
    if (!update || JSON.stringify(update) === JSON.stringify(shown)) continue;
    try {
      await show(update);
      shown = update;
    } catch (error) {
      if (!PASSING.includes(error.code)) throw error;
    }
    if (FINAL.includes(shown.status)) return shown;
  }
}

/** A plain link could not carry the key. */
export async function download(path, filename) {
  const href = URL.createObjectURL(await (await send(path)).blob());
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
