// Chosen jobs, side by side.

import { download, get, route } from "./api.js";
import { bars, curves, legend } from "./charts.js";
import { action, card, h, heading, notice, put, table } from "./dom.js";
import { loadErrors } from "./result.js";
import {
  EXPECTED,
  interval,
  jobTitle,
  kindOf,
  KINDS,
  number,
  percent,
  shortBackend,
} from "./words.js";

const MAX_JOBS = 25;
const LINE_TONES = 8;

export async function comparePage(main, { query, signal }) {
  const ids = [...new Set(query.getAll("job"))];
  if (!ids.length || ids.length > MAX_JOBS) {
    const list = h("a", { href: "#/jobs" }, "job list");
    put(
      main,
      heading("Comparison"),
      notice("info", `Tick 2 to ${MAX_JOBS} jobs in the `, list, "."),
    );
    return;
  }
  const runs = await Promise.all(ids.map((id, index) => load(id, index, signal)));
  const failures = h("div");
  const csv = `export?${new URLSearchParams(ids.map((id) => ["job", id]))}`;
  const save = action("Export CSV", failures, () => download(csv, "comparison.csv"));
  const differ = ["search_space", "marked_count"].some(
    (name) => new Set(runs.flatMap(({ result }) => result[name] ?? [])).size > 1,
  );
  put(
    main,
    heading("Comparison", `${runs.length} jobs, side by side.`, save),
    failures,
    differ && notice("warn", "These problems differ in size or in number of solutions."),
    h("div", { class: "card flush" }, figures(runs)),
    warnings(runs),
    h("div", { class: "cards" }, success(runs), convergence(runs)),
  );
}

async function load(id, index, signal) {
  const paths = [route`jobs/${id}`, route`jobs/${id}/result`];
  const [job, result] = await Promise.all(paths.map((path) => get(path, signal)));
  if (job.status !== "succeeded") throw new Error(`Job ${id} is ${job.status}, with no result.`);
  const name = `${index + 1}. ${job.name ?? `${job.method} on ${shortBackend(job.backend)}`}`;
  return { job, result, name, index, errors: await loadErrors(result, signal) };
}

function figures(runs) {
  const title = ({ job, index }) =>
    h("a", { href: route`#/jobs/${job.id}` }, `${index + 1}. ${jobTitle(job)}`);
  const backend = ({ result }) => [
    shortBackend(result.backend),
    h("small", null, KINDS[kindOf(result)]),
  ];
  const measured = ({ result: { success: rates } }) => [
    percent(rates.measured),
    rates.low != null && h("small", null, interval(rates)),
  ];
  // A simulator takes wider gates whole, so its count says nothing of the cost.
  const gates = ({ result: { circuit } }) =>
    number(circuit && !circuit.wider_gates ? circuit.two_qubit_gates : null);
  const rate = ([kind, name]) => [name, ({ result }) => percent(result.success[kind]), "number"];
  const columns = [
    ["Job", title, "title"],
    ["Backend", backend],
    ["Method", ({ result }) => result.schedule.method],
    ["Queries", ({ result }) => number(result.schedule.queries), "number"],
    ["2q gates", gates, "number"],
    ["Measured", measured, "number"],
    ...Object.entries(EXPECTED).map(rate),
  ];
  return table(columns, runs);
}

/** Each once, with the jobs that have it. */
function warnings(runs) {
  return [...new Set(runs.flatMap(({ result }) => result.warnings))].map((text) => {
    const jobs = runs.filter(({ result }) => result.warnings.includes(text));
    const numbers = jobs.map(({ index }) => index + 1).join(", ");
    return notice("warn", `${jobs.length > 1 ? "Jobs" : "Job"} ${numbers}: ${text}`);
  });
}

function success(runs) {
  const rows = runs.map(({ name, result: { success: rates } }) => ({
    label: name,
    share: rates.measured,
    low: rates.low,
    high: rates.high,
    tone: "measured",
    text: percent(rates.measured),
    marks: Object.entries(rates).filter(([kind, rate]) => kind in EXPECTED && rate != null),
  }));
  const marks = Object.entries(EXPECTED).map(([tone, name]) => ({ name, tone: `mark ${tone}` }));
  return card(
    "Chance of success",
    "Bars are measured, with 95% Wilson intervals.",
    h("div", { class: "roomy" }, bars(rows)),
    legend([{ name: "Measured", tone: "measured" }, ...marks]),
  );
}

function convergence(runs) {
  const series = runs.map(({ name, index, errors }) => ({
    name,
    tone: `line-${index % LINE_TONES}`,
    points: errors.map(([queries, error]) => [queries, 1 - error]),
  }));
  return (
    series.some(({ points }) => points.length) &&
    card(
      "Convergence",
      "The ideal success after each iteration, without noise.",
      curves("Ideal success against queries", series),
    )
  );
}
