// The form that starts an experiment.

import { get, post, route } from "./api.js";
import { card, h, heading, put } from "./dom.js";
import { EXPERIMENTS } from "./examples.js";
import { experimentResults } from "./experiment-results.js";
import { repeated } from "./inputs.js";
import { launcher, withDryRun } from "./launching.js";
import { problemForm } from "./problem-form.js";
import { addCloudBackends, backendForm, methodForm, settingsForm } from "./run-form.js";
import { describeApi } from "./schema.js";
import { plural } from "./words.js";

export async function newExperimentPage(main, { query, signal }) {
  const [{ methods: known }, { items: places }, first] = await Promise.all([
    describeApi(),
    get("backends?cloud=false", signal),
    firstRequest(query, signal),
  ]);
  const unused = (all, used) => all.find((each) => !used.includes(each));
  const problems = repeated(
    "problem",
    () => problemForm("file"),
    () => ({ type: "expression", text: "" }),
  );
  const methods = repeated(
    "method",
    () => methodForm(known),
    (forms) => ({ name: unused([...known.keys()], forms.map((form) => form.read().name)) }),
  );
  const free = () => places.filter((each) => each.available && each.kind !== "cloud");
  const backends = repeated(
    "backend",
    () => backendForm(places),
    (forms) => unused(free().map(({ name }) => name), forms.map((form) => form.read())),
  );
  const [settings, size] = [settingsForm(), h("span", { role: "status" })];
  const grid = () => ({
    oracles: problems.read().map(({ oracle }) => oracle),
    methods: methods.read(),
    backends: backends.read(),
  });
  const submit = (extra, headers) =>
    post("experiments", { json: { ...grid(), ...settings.read(), ...extra }, headers });
  const form = {
    label: "Run experiment",
    content: [
      h(
        "div",
        null,
        card("Problems", "Those of one size share a row of the table.", problems.element),
        card("Methods", "Add one twice to compare its settings.", methods.element),
      ),
      h(
        "div",
        null,
        card("Backends", null, backends.element),
        card("For every job", size, settings.element),
      ),
    ],
    write(request) {
      problems.write(request.oracles);
      methods.write(request.methods);
      backends.write(request.backends);
      settings.write(request);
    },
    suit() {
      settings.suit(problems.forms(), backends.forms());
      put(size, sizeOf(grid));
    },
    mayCost: () => backends.forms().some((backend) => backend.mayCost()),
    start: async (headers) => route`#/experiments/${(await submit({}, headers)).id}`,
    async preview(show, progress) {
      const { id } = await submit({ dry_run: true });
      const use = async (experiment) => {
        const results = experimentResults(signal, { linked: false });
        await results.update(experiment);
        show(results.view);
        await results.drawn(); // The plot needs the experiment.
      };
      await withDryRun(route`experiments/${id}`, signal, use, ({ finished_jobs, total_jobs }) =>
        progress(`Previewed ${finished_jobs} of ${plural(total_jobs, "job")}…`),
      );
    },
  };
  const { view, failures } = launcher(form, first, EXPERIMENTS, signal);
  const purpose = "Run every problem with every method on every backend, and pool the shots.";
  put(main, heading("New experiment", purpose), view);
  addCloudBackends(places, signal, failures, () => {
    for (const backend of backends.forms()) backend.redraw();
    form.suit();
  });
}

/** Gives what the form starts with: an earlier experiment, one job's request, or an example. */
async function firstRequest(query, signal) {
  if (query.has("from")) return get(route`experiments/${query.get("from")}/spec`, signal);
  if (!query.has("job")) return { ...EXPERIMENTS[0], name: null };
  const job = await get(route`jobs/${query.get("job")}/spec`, signal);
  return { ...job, oracles: [job.oracle], methods: [job.method], backends: [job.backend] };
}

/** Says how many jobs the form stands for. Says nothing while a problem cannot be read. */
function sizeOf(readGrid) {
  let grid;
  try {
    grid = readGrid();
  } catch {
    return null;
  }
  const count = ({ type, qubits, samples = 1 }) =>
    type === "random_marked" ? qubits.length * samples : 1;
  const problems = grid.oracles.reduce((sum, oracle) => sum + count(oracle), 0);
  if (!Number.isInteger(problems) || problems < 1) return null;
  const [methods, backends] = [grid.methods.length, grid.backends.length];
  const factors = [plural(problems, "problem"), plural(methods, "method"), plural(backends, "backend")];
  return `${factors.join(" × ")} = ${plural(problems * methods * backends, "job")}`;
}
