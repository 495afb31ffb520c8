// One job, which updates by itself until it ends.

import { advice, download, FINAL, get, post, route, send, watch } from "./api.js";
import { action, attempt, card, facts, field, h, heading, notice, pill, put } from "./dom.js";
import { writeIntegers } from "./integers.js";
import { loadReport } from "./result.js";
import { duration, jobTitle, KINDS, plural, shortBackend, statusPill, time } from "./words.js";

const SHOWN_CHARACTERS = 20_000;
const ACTIVITIES = {
  queued: "Waiting for a worker",
  compiling: "Counting solutions, planning and compiling",
  submitted: "Waiting at the provider",
  running: "Running",
  cancelling: "Asking the provider to stop",
};

export async function jobPage(main, { id, signal }) {
  const path = route`jobs/${id}`;
  const outage = h("div");
  let job = await get(path, signal);
  put(main, view(job, outage));
  if (!FINAL.includes(job.status)) {
    for await (const update of watch(() => `${path}?wait=2`, 1, signal)) {
      put(outage, !update && notice("warn", "The service does not answer. Trying again…"));
      // Drawn again only on a change, so that a person's typing and focus stay.
      if (!update || JSON.stringify(update) === JSON.stringify(job)) continue;
      job = update;
      put(main, view(job, outage));
      if (FINAL.includes(job.status)) break;
    }
  }
  if (job.status !== "succeeded") return;
  const result = await get(`${path}/result`, signal);
  const { report, view: cards } = await loadReport(id, signal, record(job, result));
  put(main, view(job, outage, report, [cards, downloads(job, result)]));
}

function view(job, outage, report, cards) {
  const failures = h("div");
  const summary = h(
    "span",
    { class: "summary" },
    h("span", { role: "status" }, statusPill(job.status)),
    h("span", { title: job.backend }, `${job.method} on ${shortBackend(job.backend)}`),
    report?.backend_kind && pill(report.backend_kind, report.imitates_hardware ? "warn" : ""),
    !report && job.cloud?.rehearsal && pill(KINDS.stand_in, "warn"),
    report?.blind && pill("blind", "good"),
    job.dry_run && pill("Dry run"),
    job.tags.map((tag) => h("a", { class: "pill", href: route`#/jobs?tag=${tag}` }, `#${tag}`)),
  );
  return [
    heading(jobTitle(job), summary, buttons(job, failures)),
    outage,
    failures,
    cards ?? [state(job, failures), record(job)],
    request(job),
  ];
}

function buttons(job, failures) {
  const path = route`jobs/${job.id}`;
  const remove = async () => {
    if (!confirm("Delete this job and its result for good?")) return;
    await send(path, { method: "DELETE" });
    location.hash = "#/jobs";
  };
  return [
    h("a", { class: "button", href: route`#/?from=${job.id}` }, "Edit as new"),
    FINAL.includes(job.status)
      ? action("Delete", failures, remove, "danger")
      : action("Cancel job", failures, () => post(`${path}/cancel`), "danger"),
  ];
}

function state(job, failures) {
  if (job.status === "failed") return notice("error", advice(job.error?.detail ?? "The job failed."));
  if (job.status === "cancelled") return notice("info", "This job was cancelled.");
  const note = advice(job.cloud?.note ?? job.history.at(-1).message ?? "");
  if (job.status === "needs_attention") return attention(job, note, failures);
  return h(
    "div",
    { class: "card progress" },
    h("span", { class: "spinner" }),
    h("strong", null, `${ACTIVITIES[job.status] ?? "Loading the result"}…`),
    h("p", null, note || "This page updates by itself, and you can close it: the job is stored."),
  );
}

function attention(job, note, failures) {
  const settle = (how, question, json) => async () => {
    if (!question || confirm(question)) await post(route`jobs/${job.id}/${how}`, { json });
  };
  const providerId = h("input", { name: "provider_job_id", autocomplete: "off" });
  const attach = () => settle("attach", null, { provider_job_id: providerId.value.trim() })();
  const resend = settle("resend", "If the provider has the job after all, you pay twice. Resend?");
  const abandon = settle("abandon", "If the provider has the job, it may still run. Give it up?");
  return card(
    "Did the provider get this job?",
    note,
    field("The provider's job id", providerId, `Look in its console for ${job.cloud?.key}.`),
    h(
      "div",
      { class: "actions" },
      action("Attach", failures, attach, "primary"),
      action("Resend", failures, resend),
      action("Abandon", failures, abandon, "danger"),
    ),
  );
}

function record(job, result) {
  const since = (event) => duration((new Date(event.at) - new Date(job.created_at)) / 1000);
  const step = (event) =>
    h(
      "li",
      null,
      h("span", null, event.status.replace("_", " ")),
      h("small", { title: event.at }, `+${since(event)}`),
      event.message && h("small", { class: "message" }, advice(event.message)),
    );
  return card(
    "Record",
    null,
    facts([
      ["Job", !result && h("code", null, job.id)],
      ["Submitted", time(job.created_at, { year: "numeric", second: "2-digit" })],
      ["Request", `${plural(job.qubits, "search qubit")}, ${plural(job.shots, "shot")}`],
      ["Device", job.cloud && !result && job.backend],
      ["Provider's id", job.cloud && !result && job.provider_job_id],
      ["Usage", listed(job.cloud?.usage)],
      ["Versions", listed(result?.versions)],
      ["History", h("ol", { class: "history" }, job.history.map(step))],
    ]),
  );
}

/** The request can be megabytes, so it is fetched only when someone opens it. */
function request(job) {
  const body = h("div");
  const ontoggle = ({ target }) =>
    target.open &&
    attempt(target.firstChild, body, async () => {
      const { oracle, method } = await get(route`jobs/${job.id}/spec`);
      const integers = oracle.constraints && writeIntegers(oracle).join("\n\n");
      const text = integers ?? oracle.text ?? oracle.table ?? oracle.states.join("\n");
      const cut = text.length > SHOWN_CHARACTERS ? "\n…" : "";
      const settings = facts([
        ["Form", oracle.type],
        ["Method", listed(method).replace("name ", "")],
      ]);
      put(
        body,
        settings,
        h("pre", { class: "tall", tabindex: 0 }, text.slice(0, SHOWN_CHARACTERS), cut),
      );
    });
  return h("details", { class: "card", ontoggle }, h("summary", null, "The problem"), body);
}

function listed(object) {
  const known = Object.entries(object ?? {}).filter(([, value]) => value != null);
  const text = (value) => (typeof value === "object" ? JSON.stringify(value) : value);
  return known.map(([name, value]) => `${name} ${text(value)}`).join(", ");
}

function downloads(job, result) {
  const failures = h("div");
  const path = route`jobs/${job.id}`;
  const csv = (table) => route`export?job=${job.id}&table=${table}`;
  const files = [
    ["Result", "result.json", `${path}/result`, true],
    ["Summary", "summary.csv", csv("results"), true],
    ["Counts", "counts.csv", csv("counts"), result.shots],
    ["Sweep", "sweep.csv", csv("sweep"), result.sweep],
    ["Circuit", "circuit.qasm", `${path}/circuit`, result.circuit],
    ["SDK circuit", "circuit.txt", `${path}/circuit?format=provider`, result.circuit],
    ["Angles", "schedule.json", `${path}/schedule`, result.marked_count !== 0],
    ["Request", "job.json", `${path}/spec`, true],
  ].filter(([, , , exists]) => exists);
  const button = ([label, name, source]) =>
    action([label, " ", h("small", null, name)], failures, () =>
      download(source, `${job.id.slice(0, 8)}-${name}`),
    );
  return card("Downloads", null, h("div", { class: "downloads" }, files.map(button)), failures);
}
