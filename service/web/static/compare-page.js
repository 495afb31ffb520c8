// Chosen jobs, side by side.

import { advice, download, get, route } from "./api.js";
import { chart, curves } from "./charts.js";
import { action, card, h, heading, notice, put, textTable } from "./dom.js";

const MAX_JOBS = 25;
const LINE_TONES = 8;
// A longer schedule is many megabytes.
const PLOTTED_QUERIES = 50_000;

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
  const jobs = new URLSearchParams(ids.map((id) => ["job", id]));
  const { table, rates, warnings, queries } = await get(`comparison?${jobs}`, signal);
  const series = await Promise.all(
    ids.map(async (id, index) => ({
      name: rates.bars[index].label,
      tone: `line-${index % LINE_TONES}`,
      points: queries[index] <= PLOTTED_QUERIES ? await idealSuccess(id, signal) : [],
    })),
  );
  const failures = h("div");
  const save = action("Export CSV", failures, () => download(`export?${jobs}`, "comparison.csv"));
  const rows = table.rows.map(([label, ...figures], index) => [
    h("a", { href: route`#/jobs/${ids[index]}` }, label),
    ...figures,
  ]);
  put(
    main,
    heading("Comparison", `${table.caption}.`, save),
    failures,
    h("div", { class: "card flush" }, textTable({ head: table.head, rows }, "stacked")),
    warnings.map((text) => notice("warn", advice(text))),
    h(
      "div",
      { class: "cards" },
      card("Chance of success", rates.caption, chart(rates, "roomy")),
      series.some(({ points }) => points.length) &&
        card(
          "Convergence",
          "The ideal success after each iteration, without noise.",
          curves("Ideal success against queries", series),
        ),
    ),
  );
}

/** Gives [queries, success] before and after each iteration, or nothing if that is not known. */
async function idealSuccess(id, signal) {
  const schedule = await get(route`jobs/${id}/schedule`, signal).catch(() => null);
  if (schedule?.initial_error == null || !schedule.queries) return [];
  const after = schedule.errors.map((error, index) => [schedule.query_counts[index], 1 - error]);
  return [[0, 1 - schedule.initial_error], ...after];
}
