// The submit form, with examples and a dry-run preview.

import { advice, FINAL, get, post, route, send, watch } from "./api.js";
import { action, attempt, h, heading, notice, put } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { problemForm, runForm } from "./form.js";
import { loadReport } from "./result.js";
import { describeApi } from "./schema.js";

export async function submitPage(main, { query, signal }) {
  const [{ methods }, { items: backends }, earlier] = await Promise.all([
    describeApi(),
    get("backends?cloud=false", signal),
    query.has("from") && get(route`jobs/${query.get("from")}/spec`, signal),
  ]);
  const [problem, settings] = [problemForm(), runForm(methods, backends)];
  const [failures, preview] = [h("div"), h("div", { class: "preview" })];
  // Pressing Run again after a lost answer makes no second job, unless the form has changed.
  let idempotencyKey;
  const changed = () => {
    idempotencyKey = crypto.getRandomValues(new Uint32Array(4)).join("-");
    preview.classList.add("stale");
  };
  const fill = (job) => {
    problem.write(job.oracle);
    settings.write(job);
    changed();
    put(failures);
    put(preview);
  };
  const fields = () => ({ ...problem.read(), ...settings.read() });

  const run = h("button", { class: "primary" }, "Run search");
  const onsubmit = (event) => {
    event.preventDefault();
    // Enter in any field submits the form, which should not be enough to spend money.
    if (settings.mayCost() && !confirm("This runs at a provider and may cost money. Run it?"))
      return;
    attempt(run, failures, async () => {
      const job = await submit(fields(), { "Idempotency-Key": idempotencyKey });
      if (!signal.aborted) location.hash = route`#/jobs/${job.id}`;
    });
  };
  const dryRun = action("Preview", failures, async () => {
    const shownFor = idempotencyKey;
    put(preview);
    await showPreview(fields(), signal, (view) => {
      put(preview, view);
      preview.classList.toggle("stale", shownFor !== idempotencyKey);
      preview.scrollIntoView({ block: "start" });
    });
  });
  const examples = EXAMPLES.map((example) =>
    h("button", { type: "button", onclick: () => fill(example) }, example.name),
  );

  fill(earlier || { oracle: EXAMPLES[0].oracle, backend: query.get("backend") });
  put(
    main,
    heading("New search", "Describe a problem, choose where it runs, and get verified solutions."),
    h("div", { class: "examples" }, h("span", null, "Examples"), examples),
    h(
      "form",
      { onsubmit, oninput: changed },
      h("div", { class: "cards editor" }, problem.element, settings.element),
      failures,
      h(
        "div",
        { class: "actions" },
        run,
        dryRun,
        h("small", null, "A preview runs no shots, and is free."),
      ),
    ),
    preview,
  );
  // A provider can take most of a minute to list its devices, so the form does not wait for that.
  get("backends", signal).then(
    ({ items }) => addBackends(settings, methods, backends, items),
    (error) => {
      if (!signal.aborted) put(failures, notice("warn", `No cloud devices: ${error.message}`));
    },
  );
}

// Gives a form the whole list of backends in place of `known`, and keeps what has been chosen.
function addBackends(settings, methods, known, all) {
  const [chooser, filled] = [settings, runForm(methods, all)].map(({ element }) =>
    element.querySelector("select[name=backend]"),
  );
  const chosen = chooser.value;
  known.splice(0, known.length, ...all);
  chooser.replaceChildren(...filled.children);
  chooser.value = chosen;
  if (!chooser.value) chooser.add(h("option", { selected: true }, chosen));
  chooser.dispatchEvent(new Event("change"));
}

function submit({ file, ...fields }, headers) {
  if (!file) return post("jobs", { json: fields, headers });
  const body = new FormData();
  body.set("file", file);
  for (const [name, value] of Object.entries(fields)) {
    body.set(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  return post("jobs/upload", { body, headers });
}

async function showPreview(fields, signal, show) {
  let job = await submit({ ...fields, dry_run: true });
  const path = route`jobs/${job.id}`;
  try {
    for await (const update of watch(() => `${path}?wait=20`, 1, signal)) {
      if (FINAL.includes((job = update ?? job).status)) break;
    }
    if (job.error) throw new Error(advice(job.error.detail));
    const { view, drawn } = await loadReport(job.id, signal);
    show(view);
    await drawn; // The pictures need the job.
  } finally {
    // A preview does not belong in the job list. If it stays there, no harm is done.
    if (!FINAL.includes(job.status)) await post(`${path}/cancel`).catch(() => {});
    await send(path, { method: "DELETE" }).catch(() => {});
  }
}
