// One experiment, which updates by itself until it ends.

import { FINAL, follow, get, post, route, send } from "./api.js";
import { action, h, heading, notice, pill, put } from "./dom.js";
import { downloadsCard } from "./downloads.js";
import { experimentResults } from "./experiment-results.js";
import { duration, experimentTitle, plural, statusPill, tagLinks, time } from "./words.js";

export async function experimentPage(main, { id, signal }) {
  const path = route`experiments/${id}`;
  const [top, outage, failures, bottom] = [h("div"), h("div"), h("div"), h("div")];
  const results = experimentResults(signal, { linked: true });
  let outline;
  const show = async (experiment) => {
    await results.update(experiment, times(experiment));
    // The buttons are drawn again only if they change, so that the keyboard's focus stays.
    const { status, job_statuses: counts } = experiment;
    const next = String([status, counts.needs_attention, counts.succeeded > 0]);
    if (next === outline) return;
    outline = next;
    put(top, title(experiment, failures), attention(experiment));
    put(bottom, downloads(experiment));
  };
  const first = await get(path, signal);
  await show(first);
  put(main, top, outage, failures, results.view, bottom);
  await follow(path, first, signal, outage, show);
}

function title(experiment, failures) {
  const { id, status, total_jobs: jobs } = experiment;
  const path = route`experiments/${id}`;
  const summary = h(
    "span",
    { class: "summary" },
    h("span", { role: "status" }, statusPill(status)),
    experiment.dry_run && pill("Dry run"),
    tagLinks("experiments", experiment.tags),
  );
  const remove = async () => {
    if (!confirm(`Delete this experiment and its ${plural(jobs, "job")} for good?`)) return;
    await send(path, { method: "DELETE" });
    location.hash = "#/experiments";
  };
  const cancel = async () => {
    if (confirm("Cancel every job that has not ended? The results so far are kept."))
      await post(`${path}/cancel`);
  };
  return heading(
    experimentTitle(experiment),
    summary,
    h("a", { class: "button", href: route`#/jobs?experiment=${id}` }, "Its jobs"),
    h("a", { class: "button", href: route`#/experiments/new?from=${id}` }, "Edit as new"),
    FINAL.includes(status)
      ? action("Delete", failures, remove, "danger")
      : action("Cancel experiment", failures, cancel, "danger"),
  );
}

function attention({ id, job_statuses: { needs_attention: count } }) {
  if (!count) return null;
  const href = route`#/jobs?experiment=${id}&status=needs_attention`;
  const link = h("a", { href }, `Settle ${plural(count, "job")}`);
  return notice("warn", "The experiment cannot end while a job needs attention. ", link);
}

function times({ created_at: start, finished_at: end }) {
  return [
    ["Submitted", time(start, { year: "numeric", second: "2-digit" })],
    ["Took", end && duration((new Date(end) - new Date(start)) / 1000)],
  ];
}

function downloads({ id, dry_run: dryRun, job_statuses: { succeeded } }) {
  const [path, exported] = [route`experiments/${id}`, route`export?experiment=${id}`];
  return downloadsCard(id, [
    ["Table", "table.json", path, true],
    ["Each job", "summary.csv", exported, succeeded],
    ["Counts", "counts.csv", `${exported}&table=counts`, succeeded && !dryRun],
    ["Results", "results.jsonl", `${exported}&format=jsonl`, succeeded],
    ["Plot", "plot.png", `${path}/plot`, succeeded],
    ["Request", "request.json", `${path}/spec`, true],
  ]);
}
