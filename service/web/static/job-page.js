// One job, which updates by itself until it ends.

import { advice, FINAL, follow, get, post, route, send } from "./api.js";
import { action, attempt, card, facts, field, h, heading, notice, pill, put, table } from "./dom.js";
import { downloadsCard } from "./downloads.js";
import { writeIntegers, writeObjective } from "./integers.js";
import { loadReport } from "./result.js";
import {
  duration,
  jobMethod,
  jobTitle,
  KINDS,
  plural,
  shortBackend,
  statusPill,
  tagLinks,
  time,
} from "./words.js";

// An optimisation has at most 100 ladders, and a trial before them.
const MAX_STEPS = 101;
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
  let steps;
  const show = async (state) => {
    steps = state.steps?.length > 0 && (await stepsCard(state, signal));
    put(main, view(state, outage, steps));
  };
  const first = await get(path, signal);
  await show(first);
  const job = await follow(path, first, signal, outage, show);
  if (job.status !== "succeeded") return;
  const result = await get(`${path}/result`, signal);
  const { report, view: cards } = await loadReport(id, signal, record(job, result));
  // A report's table of the steps has only those with a result.
  const linked = report.tables.flatMap((each) => each.jobs).length === job.steps?.length;
  put(main, view(job, outage, !linked && steps, report, [cards, downloads(job, result)]));
}

async function stepsCard(job, signal) {
  const { items } = await get(route`jobs?parent=${job.id}&limit=${MAX_STEPS}`, signal);
  const steps = job.steps.flatMap((id) => items.filter((each) => each.id === id));
  // The page follows the parent, which does not change as its step moves through the queue.
  const settled = (step) => [...FINAL, "needs_attention"].includes(step.status);
  const columns = [
    ["step", (step) => h("a", { href: route`#/jobs/${step.id}` }, jobTitle(step))],
    ["status", (step) => statusPill(settled(step) ? step.status : "under way")],
    ["method", jobMethod],
  ];
  return card("The steps", "Each is a job of its own.", table(columns, steps, ""));
}

function view(job, outage, steps, report, cards) {
  const failures = h("div");
  const summary = h(
    "span",
    { class: "summary" },
    h("span", { role: "status" }, statusPill(job.status)),
    h("span", { title: job.backend }, `${jobMethod(job)} on ${shortBackend(job.backend)}`),
    report?.backend_kind && pill(report.backend_kind, report.imitates_hardware ? "warn" : ""),
    !report && job.cloud?.rehearsal && pill(KINDS.stand_in, "warn"),
    report?.blind && pill("blind", "good"),
    job.dry_run && pill("Dry run"),
    tagLinks("jobs", job.tags),
    job.parent_id && h("a", { href: route`#/jobs/${job.parent_id}` }, "A step of a longer search"),
    job.experiment_id &&
      h("a", { href: route`#/experiments/${job.experiment_id}` }, "Part of an experiment"),
  );
  return [
    heading(jobTitle(job), summary, buttons(job, failures)),
    outage,
    failures,
    cards ? [cards, steps] : [state(job, failures), steps, record(job)],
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
  const standsAlone = !job.parent_id && !job.experiment_id;
  return [
    h("a", { class: "button", href: route`#/?from=${job.id}` }, "Edit as new"),
    standsAlone && h("a", { class: "button", href: route`#/experiments/new?job=${job.id}` }, "Use in an experiment"),
    FINAL.includes(job.status)
      ? standsAlone && action("Delete", failures, remove, "danger")
      : action("Cancel job", failures, () => post(`${path}/cancel`), "danger"),
  ];
}

function state(job, failures) {
  if (job.status === "failed") return notice("error", advice(job.error?.detail ?? "The job failed."));
  if (job.status === "cancelled") return notice("info", "This job was cancelled.");
  const note = withJobLinks(job.cloud?.note ?? job.history.at(-1).message ?? "", job);
  if (job.status === "needs_attention") return attention(job, note, failures);
  return h(
    "div",
    { class: "card progress" },
    h("span", { class: "spinner" }),
    h("strong", null, `${ACTIVITIES[job.status] ?? "Loading the result"}…`),
    h("p", null, note || "This page updates by itself, and you can close it: the job is stored."),
  );
}

/** Shortens the ids of a job's steps in a message, and links them. */
function withJobLinks(message, job) {
  const parts = advice(message).split(/(?<=\b(?:job|step) )([0-9a-f]{8}-[0-9a-f-]{27})/);
  if (!job.steps || parts.length === 1) return advice(message);
  const link = (id) => h("a", { href: route`#/jobs/${id}` }, id.slice(0, 8));
  return parts.map((part, index) => (index % 2 ? link(part) : part));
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
    `Did the provider get ${job.steps ? "the latest step" : "this job"}?`,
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
  const shots = jobMethod(job) !== "optimise" && `, ${plural(job.shots, "shot")}`;
  const step = (event) =>
    h(
      "li",
      null,
      h("span", null, event.status.replace("_", " ")),
      h("small", { title: event.at }, `+${since(event)}`),
      event.message && h("small", { class: "message" }, withJobLinks(event.message, job)),
    );
  return card(
    "Record",
    null,
    facts([
      ["Job", !result && h("code", null, job.id)],
      ["Submitted", time(job.created_at, { year: "numeric", second: "2-digit" })],
      ["Request", [plural(job.qubits, "search qubit"), shots]],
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
        [oracle.minimize ? "Minimise" : "Maximise", writeObjective(oracle)],
        ["Method", !writeObjective(oracle) && listed(method).replace("name ", "")],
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
  const path = route`jobs/${job.id}`;
  const csv = (table) => route`export?job=${job.id}&table=${table}`;
  return downloadsCard(job.id, [
    ["Result", "result.json", `${path}/result`, true],
    ["Summary", "summary.csv", csv("results"), true],
    ["Counts", "counts.csv", csv("counts"), result.shots],
    ["Sweep", "sweep.csv", csv("sweep"), result.sweep],
    ["Circuit", "circuit.qasm", `${path}/circuit`, result.circuit],
    ["SDK circuit", "circuit.txt", `${path}/circuit?format=provider`, result.circuit],
    ["Angles", "schedule.json", `${path}/schedule`, result.marked_count !== 0],
    ["Request", "job.json", `${path}/spec`, true],
  ]);
}
