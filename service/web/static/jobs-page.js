// The job list, with filters, export, and the choice of jobs to compare.

import { download, get, route } from "./api.js";
import { action, h, heading, notice, put, table } from "./dom.js";
import { listing, only } from "./listing.js";
import {
  experimentTitle,
  jobMethod,
  jobTitle,
  measured,
  number,
  shortBackend,
  statusPill,
  time,
} from "./words.js";

export async function jobsPage(main, { query, signal }) {
  const [chosen, failures] = [new Set(), h("div")];
  const layout = {
    texts: ["backend", "tag"],
    fixed: ["experiment"],
    rows: (jobs, filtered) => rows(jobs, chosen, filtered),
  };
  const within = query.get("experiment");
  const [{ filters, list, keepUpToDate }, experiment] = await Promise.all([
    listing("jobs", layout, query, signal),
    within && get(route`experiments/${within}`, signal),
  ]);

  const compare = action("Compare", failures, () => {
    if (chosen.size < 2) throw new Error("Tick two or more jobs that have succeeded.");
    location.hash = `#/compare?${new URLSearchParams([...chosen].map((id) => ["job", id]))}`;
  });
  const exported = only(query, [...layout.texts, ...layout.fixed]);
  const exportAs = (label, format) =>
    action(label, failures, () => download(`export?${exported}&format=${format}`, `results.${format}`));
  // Only a job that has succeeded has a result to export.
  const listsResults = (query.get("status") || "succeeded") === "succeeded";
  const exports = listsResults && [exportAs("Export CSV", "csv"), exportAs("JSONL", "jsonl")];
  const whose = experiment && [
    "Of the experiment ",
    h("a", { href: route`#/experiments/${within}` }, experimentTitle(experiment)),
    ". ",
  ];
  const below = [whose, "Newest first. Tick some to compare them."];
  put(main, heading("Jobs", below, compare, exports), filters, failures, list);
  await keepUpToDate();
}

function rows(jobs, chosen, filtered) {
  if (!jobs.length) {
    return filtered
      ? notice("info", "No job matches. ", h("a", { href: "#/jobs" }, "Show all jobs"))
      : notice("info", "There are no jobs yet. ", h("a", { href: "#/" }, "Run a search"));
  }
  const tick = (job) =>
    h("input", {
      type: "checkbox",
      id: `choose-${job.id}`,
      "aria-label": `Compare ${jobTitle(job)}`,
      checked: chosen.has(job.id),
      disabled: job.status !== "succeeded",
      onchange: ({ target }) => (target.checked ? chosen.add(job.id) : chosen.delete(job.id)),
    });
  const title = (job) =>
    h(
      "div",
      { class: "choice" },
      tick(job),
      h(
        "div",
        null,
        h("a", { id: `open-${job.id}`, href: route`#/jobs/${job.id}` }, jobTitle(job)),
        job.tags.length > 0 && h("small", null, job.tags.map((tag) => `#${tag}`).join(" ")),
      ),
    );
  const columns = [
    ["Job", title, "title"],
    ["Status", (job) => statusPill(job.status)],
    ["Backend", (job) => shortBackend(job.backend) + (job.cloud?.rehearsal ? " (stand-in)" : "")],
    ["Method", jobMethod],
    ["Qubits", (job) => number(job.qubits), "number"],
    ["Measured", measured, "number"],
    ["Submitted", (job) => time(job.created_at), "number"],
  ];
  return h("div", { class: "card flush" }, table(columns, jobs));
}
