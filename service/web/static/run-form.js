// The parts of a form that say how to run a search: the backend, the method and the other fields.

import { get } from "./api.js";
import { field, h, notice, put, select, tick } from "./dom.js";
import { figure, input, isShown, more, numeric, row, values } from "./inputs.js";
import { KINDS, shortBackend } from "./words.js";

const OPTIMISING =
  "An optimisation runs in steps. Each is a ladder of Grover searches for a better value, " +
  "whichever method is chosen.";
const ESTIMATING =
  "If the method needs the number of solutions, a ladder of short searches estimates it first.";

// A grid's qubit has a comma in its name, as in q(4, 2).
const qubitNames = (text) => text.match(/(?:\([^)]*\)|[^,\s])+/g) ?? [];

/** A provider can take most of a minute to list its devices, so a form does not wait for that. */
export function addCloudBackends(backends, signal, failures, redraw) {
  get("backends", signal).then(
    ({ items }) => {
      backends.splice(0, backends.length, ...items);
      redraw();
    },
    (error) => {
      if (!signal.aborted) put(failures, notice("warn", `No cloud devices: ${error.message}`));
    },
  );
}

/** `write` reads the list of `backends` again, so that can grow. */
export function backendForm(backends) {
  const [chooser, place] = [select("backend", [], { onchange: () => describe() }), h("span")];
  const chosen = () =>
    backends.find(({ name }) => name === chooser.value) ?? { name: chooser.value, kind: "cloud" };

  function describe() {
    const { kind, rehearsal, price } = chosen();
    put(place, `${KINDS[rehearsal ? "stand_in" : kind]}.`, price && ` Price: ${price}.`);
  }

  function write(wanted) {
    const groups = Object.entries(KINDS).map(([kind, label]) => {
      const members = backends.filter((each) => each.kind === kind && each.available);
      const options = members.map(({ name }) => h("option", { value: name }, shortBackend(name)));
      return options.length > 0 && h("optgroup", { label }, options);
    });
    put(chooser, groups);
    chooser.value = wanted ?? "cirq:simulator";
    if (!chooser.value) chooser.add(h("option", { selected: true }, wanted));
    describe();
  }

  return {
    element: field("Backend", chooser, place),
    read: () => chooser.value,
    write,
    redraw: () => write(chooser.value),
    chosen,
    mayCost: () => chosen().kind === "cloud" && !chosen().rehearsal,
  };
}

export function methodForm(methods) {
  const method = select("method", [...methods.keys()], { onchange: () => show({}) });
  const [about, settings] = [h("span"), row()];

  function show(given) {
    const { description, settings: known } = methods.get(method.value);
    const controls = known.map(({ name, choices, preset, hint }) => {
      const control = choices ? select(name, choices) : input(name, { placeholder: preset });
      const value = given[name] ?? preset;
      control.value = choices || value !== preset ? value : "";
      return field(name, control, hint);
    });
    put(about, description);
    put(settings, controls.length ? controls : h("small", null, "This method has no settings."));
  }

  return {
    element: [field("Method", method, about), more("Method settings", settings)],
    read: () => ({
      name: method.value,
      ...values([...settings.querySelectorAll("[name]")], numeric),
    }),
    write(given) {
      method.value = given?.name ?? "rmn";
      show(given ?? {});
    },
  };
}

/** The fields that a job and an experiment share. Those that do not apply are hidden and not sent. */
export function settingsForm() {
  const plain = {
    shots: figure("shots", "1000"),
    name: input("name", { maxlength: 200, placeholder: "Optional" }),
    tags: input("tags", { placeholder: "one, two" }),
    seed: figure("seed", "Drawn"),
    marked_count: figure("marked_count"),
    initial_success: figure("initial_success", "Worked out"),
    max_queries: figure("max_queries", "No limit"),
    max_cost: figure("max_cost", "No limit"),
    ladder_shots: figure("ladder_shots", "Automatic"),
    ladder_growth: figure("ladder_growth", "No ladder"),
    max_steps: figure("max_steps", "20"),
    preferred_qubits: input("preferred_qubits", { placeholder: "Any" }),
    oracle_synthesis: select("oracle_synthesis", [["", "The cheaper"], "structure", "table"]),
  };
  const box = (name) => input(name, { type: "checkbox" });
  const [sweep, force, blind] = ["sweep", "force", "blind"].map(box);
  const initial = select("initial_state", [["", "Default"], "uniform", "constraints"]);
  const ownCircuit = h("option", { value: "qasm" }, "The job's own circuit");
  const ibm = ibmForm();
  const paid = h(
    "div",
    null,
    field("Most to pay (USD)", plain.max_cost, "For everything that this starts, together."),
    tick(force, "Run even if it is no better than a guess"),
  );
  const shots = field("Shots", plain.shots, "How many times to run the circuit.");
  const sweeping = tick(sweep, "Sweep: also run each prefix of the schedule");
  const rungs = field("Ladder shots", plain.ladder_shots, "For each circuit of a ladder.");
  const limit = field("Max steps", plain.max_steps, "It stops here, even if it is still improving.");
  const placing = field("Preferred qubits", plain.preferred_qubits, "The device's, as in 3, 4, 5.");
  const about = h("p", { class: "caption" });
  const steps = h("div", { class: "steps" }, about, row(rungs, limit));
  // The form has no control for a sweep's list or an initial state's circuit, so they are kept
  // from the job that filled it. So are tags with commas, for as long as their text is left alone.
  let kept = {};

  /** Shows the controls that apply, given the forms of the problems and of the backends. */
  function suit(problems, backends) {
    const goals = problems.map((problem) => problem.optimises());
    const places = backends.map((backend) => backend.chosen());
    const cloud = places.filter(({ kind }) => kind === "cloud");
    paid.hidden = !cloud.length;
    ibm.element.hidden = !cloud.some(({ name }) => name.startsWith("ibm:"));
    placing.hidden = paid.hidden && !places.some(({ kind }) => kind === "virtual");
    shots.hidden = sweeping.hidden = goals.every(Boolean);
    limit.hidden = goals.every((goal) => goal === false);
    const given = [plain.marked_count, plain.initial_success, plain.ladder_growth];
    const estimates = blind.checked && !given.some((control) => control.value.trim());
    steps.hidden = limit.hidden && !estimates;
    plain.marked_count.placeholder = blind.checked ? "Estimated" : "Counted";
    if (goals.some(Boolean)) put(about, OPTIMISING);
    else put(about, estimates ? ESTIMATING : "If the file has an objective:");
  }

  function read() {
    const tags = (text) =>
      text === kept.tags?.join() ? kept.tags : text.split(",").map((tag) => tag.trim()).filter(Boolean);
    const convert = (value, name) =>
      ({ name: value, tags: tags(value), preferred_qubits: qubitNames(value) })[name] ?? numeric(value);
    const start = initial.value === "qasm" ? kept.initial_state : initial.value;
    return {
      sweep: isShown(sweep) && sweep.checked && (kept.sweep || true),
      ...(blind.checked && { blind: true }),
      ...(start && { initial_state: start }),
      ...(!paid.hidden && { force: force.checked }),
      ...(!ibm.element.hidden && { ibm_options: ibm.read() }),
      ...values(Object.values(plain).filter(isShown), convert),
    };
  }

  function write(job) {
    if (job.marked_count > Number.MAX_SAFE_INTEGER)
      throw new Error("This number of solutions is too large for this form.");
    kept = job;
    ibm.write(job.ibm_options ?? {});
    for (const [name, control] of Object.entries(plain)) control.value = job[name] ?? "";
    sweep.checked = Boolean(job.sweep);
    blind.checked = Boolean(job.blind);
    if (job.initial_state?.type) initial.add(ownCircuit);
    else ownCircuit.remove();
    initial.value = job.initial_state?.type ?? job.initial_state ?? "";
    force.checked = false;
  }

  const element = [
    row(shots, field("Name", plain.name)),
    sweeping,
    tick(blind, "Blind: solve nothing classically"),
    steps,
    paid,
    ibm.element,
    more(
      "More options",
      row(
        field("Tags", plain.tags),
        field("Seed", plain.seed),
        field("Number of solutions", plain.marked_count),
        field("Most queries", plain.max_queries),
        field("Oracle synthesis", plain.oracle_synthesis),
        field("Initial state", initial, "With constraints, the search starts where some already hold."),
        field("Its chance of a solution", plain.initial_success),
        field("Ladder growth", plain.ladder_growth, "From 1.1 to 4. Runs one ladder, and no method."),
        placing,
      ),
    ),
  ];
  return { element, read, write, suit };
}

function ibmForm() {
  const unnamed = [
    ["", "On with the method auto"],
    ["off", "Off"],
  ];
  const sequence = select("dynamical_decoupling", [...unnamed, "XX", "XpXm", "XY4"]);
  const boxes = ["twirling", "fractional_gates"].map((name) => input(name, { type: "checkbox" }));
  return {
    element: more(
      "IBM's options",
      field("Dynamical decoupling", sequence),
      tick(boxes[0], "Twirl the two-qubit gates"),
      tick(boxes[1], "Compile to fractional gates too"),
    ),
    read: () => ({
      dynamical_decoupling: sequence.value === "off" ? null : sequence.value || undefined,
      ...Object.fromEntries(boxes.map(({ name, checked }) => [name, checked])),
    }),
    write(options) {
      sequence.value = options.dynamical_decoupling === null ? "off" : (options.dynamical_decoupling ?? "");
      for (const box of boxes) box.checked = Boolean(options[box.name]);
    },
  };
}
