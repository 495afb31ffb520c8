// The two halves of the submit form. Each has an element, and reads and writes a job's fields.

import { card, field, h, put, select, tick } from "./dom.js";
import { readIntegers, writeIntegers } from "./integers.js";
import { KINDS, shortBackend } from "./words.js";

const FORMS = {
  marked: ["States", "The solutions, as bitstrings. The leftmost bit is the first variable."],
  expression: ["Expression", "Use ~ & ^ | -> <->, or the words not, and, xor, or, implies, iff."],
  constraints: [
    "Integers",
    "One on each line, in Python's syntax: + - * // %, comparisons, and, or, not, in (…), " +
      "abs, min, max, sum([…]) and all_different(…).",
  ],
  dimacs: ["DIMACS", "A formula in conjunctive normal form, with its p cnf line."],
  truth_table: ["Truth table", "2ⁿ zeros and ones, row 0 first."],
  qasm: ["OpenQASM", "A phase oracle, or a bit-flip oracle together with its qubits."],
  file: ["File", "DIMACS, OpenQASM, constraints, an expression, a table, PLA, OPB, LP or a job."],
};

const RANGES_HINT = "A range on each line, with both ends included: x, y: 2..7 or flip: bool.";

// What settles a problem's open points: [name, label, the forms that take it, hint].
const READING = [
  ["variables", "Variable order", ["expression", "file"], "By default, as they first appear."],
  ["search_qubits", "Search qubits", ["qasm", "file"], "A bit-flip oracle's inputs, as in 0,1,2."],
  ["flag_qubit", "Flag qubit", ["qasm", "file"], "A bit-flip oracle's output."],
  ["qubits", "Width", ["file"], "Of a list's states."],
  ["base", "Base", ["file"], "2 or 10: how a list is written."],
  ["output_column", "Output", ["file"], "Of a truth table or a PLA, by name or number."],
  ["sheet", "Sheet", ["file"], "Of a workbook that has several."],
  ["colours", "Colours", ["file"], "How many, for a DIMACS graph."],
  ["encoding", "Encoding", ["file"], "If it is not Unicode, as in cp1252."],
];

const input = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });
const more = (title, ...content) => h("details", null, h("summary", null, title), content);
// Splits at commas and spaces, but not within a name such as cell[1,2].
const words = (text) => text.match(/(?:\[[^\]]*\]|[^,\s])+/g) ?? [];
// What is no number is sent as it is, for the service to explain.
const numeric = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);

function values(controls, convert) {
  const filled = controls.filter((control) => control.value.trim());
  return Object.fromEntries(filled.map(({ name, value }) => [name, convert(value.trim(), name)]));
}

export function problemForm() {
  const drafts = {};
  let type;
  const editor = (name) => h("textarea", { name, spellcheck: "false", autocapitalize: "off" });
  const [text, ranges] = [editor("text"), editor("ranges")];
  Object.assign(ranges, { rows: 4, placeholder: "x, y: 2..7\nflip: bool" });
  const file = input("file", { type: "file" });
  const reading = new Map(READING.map(([name]) => [name, input(name)]));
  const body = h("div");
  const tabs = Object.entries(FORMS).map(([value, [label]]) =>
    h("label", null, input("type", { type: "radio", value, onchange: () => show(value) }), label),
  );
  const options = () => READING.filter(([, , forms]) => forms.includes(type));

  function show(next) {
    drafts[type] = text.value;
    type = next;
    text.value = drafts[type] ?? "";
    for (const { control } of tabs) control.checked = control.value === type;
    const extras = options().map(([name, label, , hint]) => field(label, reading.get(name), hint));
    const [label, hint] = FORMS[type];
    const hasRanges = type === "constraints";
    const main = field(
      { file: "Problem file", constraints: "Constraints" }[type] ?? "Problem",
      type === "file" ? file : text,
      hint,
    );
    text.rows = hasRanges ? 6 : 12;
    text.placeholder = hasRanges ? "x * y == 15" : label;
    put(body, hasRanges && field("Variables", ranges, RANGES_HINT), main, h("div", { class: "fields" }, extras));
  }

  /** Gives the `oracle`, or else a `file` and the form fields that go with it. */
  function read() {
    const controls = options().map(([name]) => reading.get(name));
    if (type === "file") {
      if (!file.files.length) throw new Error("Choose a file.");
      return { file: file.files[0], ...values(controls, String) };
    }
    if (type === "constraints") return { oracle: readIntegers(ranges.value, text.value, words) };
    if (!text.value.trim()) throw new Error("Write a problem, or pick an example.");
    if (type === "marked") return { oracle: { type, states: words(text.value) } };
    if (type === "truth_table") return { oracle: { type, table: text.value.replace(/\s/g, "") } };
    const convert = (value, name) =>
      ({ variables: words(value), search_qubits: words(value).map(numeric) })[name] ??
      numeric(value);
    return { oracle: { type, text: text.value, ...values(controls, convert) } };
  }

  function write(oracle) {
    show(oracle.type);
    if (type === "constraints") {
      [ranges.value, text.value] = writeIntegers(oracle);
      return;
    }
    const bits = (state) => {
      if (typeof state === "string") return state;
      if (!Number.isSafeInteger(state))
        throw new Error("These states are too large for this form.");
      return state.toString(2).padStart(oracle.qubits, "0");
    };
    text.value = oracle.states?.map(bits).join("\n") ?? oracle.table ?? oracle.text;
    for (const [name, control] of reading)
      control.value = (name !== "qubits" ? oracle[name] : null) ?? "";
  }

  const chooser = h("div", { class: "tabs", role: "radiogroup", "aria-label": "Form" }, tabs);
  return { element: card("What to search for", null, chooser, body), read, write };
}

export function runForm(methods, backends) {
  const method = select("method", [...methods.keys()], { onchange: () => showMethod({}) });
  const backend = backendChooser(backends);
  const [about, settings] = [h("span"), h("div", { class: "fields" })];
  const count = (name, placeholder) => input(name, { inputmode: "decimal", placeholder });
  const plain = {
    shots: count("shots", "1000"),
    name: input("name", { maxlength: 200, placeholder: "Optional" }),
    tags: input("tags", { placeholder: "one, two" }),
    seed: count("seed", "Drawn"),
    marked_count: count("marked_count", "Counted"),
    initial_success: count("initial_success", "Worked out"),
    max_queries: count("max_queries", "No limit"),
    max_cost: count("max_cost", "No limit"),
    oracle_synthesis: select("oracle_synthesis", [["", "The cheaper"], "structure", "table"]),
  };
  const box = (name) => input(name, { type: "checkbox" });
  const [sweep, force, blind] = ["sweep", "force", "blind"].map(box);
  const initial = select("initial_state", [["", "Default"], "uniform", "constraints"]);
  const ownCircuit = h("option", { value: "qasm" }, "The job's own circuit");
  // The form has no control for an initial state's circuit, so it is kept from the job too.
  let preparation;
  const ibm = ibmForm();
  const paid = h(
    "div",
    null,
    field("Most to pay (USD)", plain.max_cost),
    tick(force, "Run even if it is no better than a guess"),
  );
  const chosen = () => backends.find(({ name }) => name === backend.value) ?? { kind: "cloud" };
  const mayCost = () => chosen().kind === "cloud" && !chosen().rehearsal;
  const place = h("span");
  // The form has no control for a sweep's list, so it is kept from the job that filled it.
  let swept;
  // So are tags with commas in them, for as long as their text is left alone.
  let tagged = [];

  function showBackend() {
    const { kind, rehearsal, price } = chosen();
    paid.hidden = kind !== "cloud";
    ibm.element.hidden = paid.hidden || !backend.value.startsWith("ibm:");
    put(place, `${KINDS[rehearsal ? "stand_in" : kind]}.`, price && ` Price: ${price}.`);
  }
  backend.addEventListener("change", showBackend);

  function showMethod(given) {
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

  function read() {
    const tags = (text) =>
      (text === String(tagged) ? tagged : text.split(",").map((tag) => tag.trim())).filter(Boolean);
    const convert = (value, name) => ({ name: value, tags: tags(value) })[name] ?? numeric(value);
    const shown = Object.values(plain).filter((control) => !control.closest("[hidden]"));
    return {
      method: { name: method.value, ...values([...settings.querySelectorAll("[name]")], numeric) },
      backend: backend.value,
      sweep: sweep.checked && (swept || true),
      ...(blind.checked && { blind: true }),
      ...(initial.value && { initial_state: initial.value === "qasm" ? preparation : initial.value }),
      ...(!paid.hidden && { force: force.checked }),
      ...(!ibm.element.hidden && { ibm_options: ibm.read() }),
      ...values(shown, convert),
    };
  }

  function write(job) {
    if (job.marked_count > Number.MAX_SAFE_INTEGER)
      throw new Error("This number of solutions is too large for this form.");
    swept = job.sweep;
    tagged = job.tags ?? [];
    ibm.write(job.ibm_options ?? {});
    method.value = job.method?.name ?? "rmn";
    backend.value = job.backend ?? "cirq:simulator";
    if (!backend.value) backend.add(h("option", { selected: true }, job.backend));
    for (const [name, control] of Object.entries(plain)) control.value = job[name] ?? "";
    sweep.checked = Boolean(job.sweep);
    blind.checked = Boolean(job.blind);
    preparation = job.initial_state;
    if (preparation?.type) initial.add(ownCircuit);
    else ownCircuit.remove();
    initial.value = preparation?.type ?? preparation ?? "";
    force.checked = false;
    showMethod(job.method ?? {});
    showBackend();
  }

  const element = card(
    "How to run it",
    null,
    field("Backend", backend, place),
    paid,
    field("Method", method, about),
    h("div", { class: "fields" }, field("Shots", plain.shots, "How many times to run the circuit."), field("Name", plain.name)),
    tick(sweep, "Sweep: also run each prefix of the schedule"),
    more("Method settings", settings),
    ibm.element,
    more(
      "More options",
      h(
        "div",
        { class: "fields" },
        field("Tags", plain.tags),
        field("Seed", plain.seed),
        field("Number of solutions", plain.marked_count),
        field("Most queries", plain.max_queries),
        field("Oracle synthesis", plain.oracle_synthesis),
        field("Initial state", initial, "With constraints, the search starts where some already hold."),
        field("Its chance of a solution", plain.initial_success),
      ),
      tick(blind, "Blind: solve nothing classically"),
    ),
  );
  return { element, read, write, mayCost };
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

function backendChooser(backends) {
  const groups = Object.entries(KINDS).map(([kind, label]) => {
    const members = backends.filter((each) => each.kind === kind && each.available);
    const options = members.map(({ name }) => h("option", { value: name }, shortBackend(name)));
    return options.length > 0 && h("optgroup", { label }, options);
  });
  return h("select", { name: "backend" }, groups);
}
