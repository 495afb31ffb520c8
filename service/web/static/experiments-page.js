// The list of experiments.

import { route } from "./api.js";
import { h, heading, notice, put, table } from "./dom.js";
import { listing } from "./listing.js";
import { experimentTitle, number, statusPill, time } from "./words.js";

const NEW = "#/experiments/new";

export async function experimentsPage(main, { query, signal }) {
  const shown = await listing("experiments", { texts: ["tag"], rows }, query, signal);
  const start = h("a", { class: "button primary", href: NEW }, "New experiment");
  const purpose = "Each compares methods and backends over several problems. Newest first.";
  put(main, heading("Experiments", purpose, start), shown.filters, shown.list);
  await shown.keepUpToDate();
}

function rows(experiments, filtered) {
  if (!experiments.length) {
    return filtered
      ? notice("info", "No experiment matches. ", h("a", { href: "#/experiments" }, "Show all"))
      : notice("info", "There are no experiments yet. ", h("a", { href: NEW }, "Start one"));
  }
  const title = (each) => [
    h("a", { id: `open-${each.id}`, href: route`#/experiments/${each.id}` }, experimentTitle(each)),
    h("small", null, [each.dry_run ? "dry run" : "", ...each.tags.map((tag) => `#${tag}`)].join(" ")),
  ];
  const columns = [
    ["Experiment", title, "title"],
    ["Status", (each) => statusPill(each.status)],
    ["Jobs ended", (each) => `${number(each.finished_jobs)} of ${number(each.total_jobs)}`, "number"],
    ["Failed", (each) => number(each.job_statuses.failed ?? 0), "number"],
    ["Submitted", (each) => time(each.created_at), "number"],
  ];
  return h("div", { class: "card flush" }, table(columns, experiments));
}
