// The job list, with filters, export, and the choice of jobs to compare.

import { download, get, route, watch } from "./api.js";
import { action, field, h, heading, notice, put, select, table } from "./dom.js";
import { describeApi } from "./schema.js";
import { jobTitle, number, percent, shortBackend, statusPill, time } from "./words.js";

const FILTERS = ["status", "backend", "tag"];
const PAGE = 25;

export async function jobsPage(main, { query, signal }) {
  const given = (names) =>
    new URLSearchParams([...query].filter(([name, value]) => value && names.includes(name)));
  const source = `jobs?${given([...FILTERS, "cursor"])}&limit=${PAGE}`;
  const { statuses } = await describeApi();
  const chosen = new Set();
  const [list, failures] = [h("div"), h("div")];

  const compare = action("Compare", failures, () => {
    if (chosen.size < 2) throw new Error("Tick two or more jobs that have succeeded.");
    location.hash = `#/compare?${new URLSearchParams([...chosen].map((id) => ["job", id]))}`;
  });
  const exportAs = (label, format) =>
    action(label, failures, () =>
      download(`export?${given(["backend", "tag"])}&format=${format}`, `results.${format}`),
    );
  const draw = (page) => {
    const focused = list.contains(document.activeElement) && document.activeElement.id;
    put(list, rows(page.items, chosen, given(FILTERS).size), pager(page, query, given(FILTERS)));
    if (focused) document.getElementById(focused)?.focus();
  };

  let page = await get(source, signal);
  draw(page);
  // Only a job that has succeeded has a result to export.
  const listsResults = (query.get("status") || "succeeded") === "succeeded";
  const exports = listsResults && [exportAs("Export CSV", "csv"), exportAs("JSONL", "jsonl")];
  put(
    main,
    heading("Jobs", "Newest first. Tick some to compare them.", compare, exports),
    filters(query, statuses),
    failures,
    list,
  );
  for await (const update of watch(() => source, 3, signal)) {
    if (update && JSON.stringify(update) !== JSON.stringify(page)) draw((page = update));
  }
}

function filters(query, statuses) {
  const status = select("status", [["", "Any"], ...statuses.map((s) => [s, s.replace("_", " ")])]);
  status.value = query.get("status") ?? "";
  const text = (name) => h("input", { name, value: query.get(name), placeholder: "Any" });
  const onsubmit = (event) => {
    event.preventDefault();
    const values = [...new FormData(event.target)].map(([name, value]) => [name, value.trim()]);
    location.hash = `#/jobs?${new URLSearchParams(values.filter(([, value]) => value))}`;
  };
  return h(
    "form",
    { class: "filters", role: "search", onsubmit },
    field("Status", status),
    field("Backend", text("backend")),
    field("Tag", text("tag")),
    h("button", null, "Filter"),
  );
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
    ["Method", (job) => job.method],
    ["Qubits", (job) => number(job.qubits), "number"],
    ["Measured", (job) => (job.dry_run ? "dry run" : percent(job.measured)), "number"],
    ["Submitted", (job) => time(job.created_at), "number"],
  ];
  return h("div", { class: "card flush" }, table(columns, jobs));
}

function pager(page, query, filtering) {
  const link = (id, text, cursor) =>
    h("a", { id, class: "button", href: `#/jobs?${filtering}&cursor=${cursor}` }, text);
  return h(
    "div",
    { class: "actions" },
    query.get("cursor") && link("newest", "Newest", ""),
    page.next && link("older", "Older", page.next),
  );
}
