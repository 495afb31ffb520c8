// The form that starts a search.

import { advice, get, post, route } from "./api.js";
import { card, heading, put } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { launcher, withDryRun } from "./launching.js";
import { problemForm } from "./problem-form.js";
import { loadReport } from "./result.js";
import { addCloudBackends, backendForm, methodForm, settingsForm } from "./run-form.js";
import { describeApi } from "./schema.js";

export async function submitPage(main, { query, signal }) {
  const [{ methods }, { items: backends }, earlier] = await Promise.all([
    describeApi(),
    get("backends?cloud=false", signal),
    query.has("from") && get(route`jobs/${query.get("from")}/spec`, signal),
  ]);
  const [problem, settings] = [problemForm("random_marked"), settingsForm()];
  const [backend, method] = [backendForm(backends), methodForm(methods)];
  const fields = () => ({
    ...problem.read(),
    backend: backend.read(),
    method: method.read(),
    ...settings.read(),
  });
  const form = {
    label: "Run search",
    content: [
      card("What to search for", null, problem.element),
      card("How to run it", null, backend.element, method.element, settings.element),
    ],
    write(job) {
      problem.write(job.oracle);
      backend.write(job.backend);
      method.write(job.method);
      settings.write(job);
    },
    suit: () => settings.suit([problem], [backend]),
    mayCost: backend.mayCost,
    start: async (headers) => route`#/jobs/${(await submit(fields(), headers)).id}`,
    async preview(show) {
      const { id } = await submit({ ...fields(), dry_run: true });
      await withDryRun(route`jobs/${id}`, signal, async ({ error }) => {
        if (error) throw new Error(advice(error.detail));
        const { view, drawn } = await loadReport(id, signal);
        show(view);
        await drawn; // The pictures need the job.
      });
    },
  };
  const first = earlier || { oracle: EXAMPLES[0].oracle, backend: query.get("backend") };
  const { view, failures } = launcher(form, first, EXAMPLES, signal);
  const purpose = "Describe a problem, choose where it runs, and get verified solutions.";
  put(main, heading("New search", purpose), view);
  addCloudBackends(backends, signal, failures, () => {
    backend.redraw();
    form.suit();
  });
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
