// The part of a form that reads and writes one problem.

import { field, h, put, select, uniqueId } from "./dom.js";
import { figure, input, numeric, row, values, words } from "./inputs.js";
import { readIntegers, writeIntegers, writeObjective } from "./integers.js";

const FORMS = {
  random_marked: ["Random"],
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

/** Offers every form of problem but the one named `without`. */
export function problemForm(without) {
  const drafts = {};
  let type;
  const editor = (name) => h("textarea", { name, spellcheck: "false", autocapitalize: "off" });
  const [text, ranges] = [editor("text"), editor("ranges")];
  Object.assign(ranges, { rows: 4, placeholder: "x, y: 2..7\nflip: bool" });
  const file = input("file", { type: "file" });
  const reading = new Map(READING.map(([name]) => [name, input(name)]));
  const body = h("div");
  const [objective, random, group] = [objectiveForm(), randomForm(), uniqueId()];
  const offered = Object.entries(FORMS).filter(([value]) => value !== without);
  const tabs = offered.map(([value, [label]]) =>
    h("label", null, input(group, { type: "radio", value, onchange: () => show(value) }), label),
  );
  const options = () => READING.filter(([, , forms]) => forms.includes(type));

  function show(next) {
    drafts[type] = text.value;
    type = next;
    text.value = drafts[type] ?? "";
    for (const { control } of tabs) control.checked = control.value === type;
    if (type === "random_marked") return put(body, random.element);
    const extras = options().map(([name, label, , hint]) => field(label, reading.get(name), hint));
    const [label, hint] = FORMS[type];
    const hasRanges = type === "constraints";
    const main = field(
      { file: "Problem file", constraints: "Constraints" }[type] ?? "Problem",
      type === "file" ? file : text,
      hint,
    );
    text.rows = hasRanges || without === "file" ? 5 : 12;
    text.placeholder = hasRanges ? "x * y == 15" : label;
    if (hasRanges) put(body, field("Variables", ranges, RANGES_HINT), main, objective.element);
    else put(body, main, row(extras));
  }

  /** Gives the `oracle`, or else a `file` and the form fields that go with it. */
  function read() {
    const controls = options().map(([name]) => reading.get(name));
    if (type === "file") {
      if (!file.files.length) throw new Error("Choose a file.");
      return { file: file.files[0], ...values(controls, String) };
    }
    if (type === "random_marked") return { oracle: { type, ...random.read() } };
    if (type === "constraints")
      return { oracle: { ...readIntegers(ranges.value, text.value, words), ...objective.read() } };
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
    if (type === "random_marked") return random.write(oracle);
    if (type === "constraints") {
      [ranges.value, text.value] = writeIntegers(oracle);
      return objective.write(oracle);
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
  /** Tells whether the problem has an objective. Null for a file, which may have one. */
  const optimises = () => (type === "file" ? null : type === "constraints" && objective.isSet());
  return { element: [chooser, body], read, write, optimises };
}

function objectiveForm() {
  const senses = [["", "Any solution"], ["minimize", "Minimise"], ["maximize", "Maximise"]];
  const sense = select("sense", senses, { onchange: () => show() });
  const expression = input("objective", { placeholder: "3*x + y", spellcheck: "false" });
  const objective = field("Objective", expression);
  const show = () => (objective.hidden = !sense.value);
  // A file's fractions are scaled to whole numbers, and its divisor scales the optimum back.
  let written = {};
  show();
  return {
    element: h("div", { class: "objective" }, field("Goal", sense), objective),
    isSet: () => Boolean(sense.value),
    read() {
      if (!sense.value) return {};
      const text = expression.value.trim();
      if (!text) throw new Error("Write the objective, or choose the goal “Any solution”.");
      const divisor = text === written.text ? written.divisor : undefined;
      return { [sense.value]: text, objective_divisor: divisor };
    },
    write(oracle) {
      sense.value = ["minimize", "maximize"].find((name) => oracle[name]) ?? "";
      expression.value = writeObjective(oracle);
      written = { text: expression.value, divisor: oracle.objective_divisor };
      show();
    },
  };
}

function randomForm() {
  const sizes = input("qubits", { placeholder: "3..5, 8" });
  const others = [figure("marked_count", "1"), figure("samples", "1"), figure("seed", "0")];
  return {
    element: row(
      field("Sizes", sizes, "In qubits: 3..5, 8"),
      field("Marked states", others[0], "In each problem."),
      field("Samples", others[1], "Problems of each size."),
      field("Draw", others[2], "The same number draws the same problems."),
    ),
    read: () => ({ qubits: readSizes(sizes.value), ...values(others, numeric) }),
    write(oracle) {
      sizes.value = oracle.qubits.join(", ");
      for (const control of others) control.value = oracle[control.name] ?? "";
    },
  };
}

/** Reads sizes and ranges of them: "3..5, 8" is [3, 4, 5, 8]. */
function readSizes(text) {
  const parts = words(text.replace(/\s*\.\.\s*/g, ".."));
  if (!parts.length) throw new Error("Give the sizes in qubits, as in 3..5, 8.");
  return parts.flatMap((part) => {
    const [, low, high = low] = part.match(/^(\d{1,3})(?:\.\.(\d{1,3}))?$/) ?? [];
    if (!low || Number(high) < Number(low))
      throw new Error(`Sizes, “${part}”: write numbers of qubits or rising ranges, as in 3..5, 8.`);
    return Array.from({ length: high - low + 1 }, (_, index) => Number(low) + index);
  });
}
