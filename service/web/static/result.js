// A result, or the preview that a dry run gives.

import { get, route } from "./api.js";
import { bars, columns, curves, legend } from "./charts.js";
import { card, facts, h, notice, pill, table } from "./dom.js";
import { assigned, outcomeText, prefixText } from "./integers.js";
import { dollars, EXPECTED, interval, kindOf, KINDS, number, percent, plural } from "./words.js";

const SHOWN_OUTCOMES = 5;
const HISTOGRAM_BITS = 7;
const SHOWN_SOLUTIONS = 100;
const SHOWN_VARIABLES = 64;
// A longer schedule is many megabytes, and a download has it.
const PLOTTED_QUERIES = 50_000;

const COUNT_SOURCES = {
  listed: "as listed",
  counted: "counted classically",
  given: "as given",
};
const INITIAL_STATES = {
  constraints: "Prepared from the constraints",
  qasm: "Prepared by your circuit",
};
const SYNTHESES = {
  table: "Compiled from a table of its solutions",
  structure: "Compiled from its structure",
};

/** Gives [queries, 1 − q] before and after each iteration, or nothing if that is not known. */
export async function loadErrors(result, signal) {
  const { queries } = result.schedule;
  const initial = result.success.initial ?? result.success.random_guess;
  if (!queries || queries > PLOTTED_QUERIES || initial == null) return [];
  const schedule = await get(route`jobs/${result.job_id}/schedule`, signal).catch(() => null);
  if (!schedule) return []; // The result is still worth showing.
  const after = schedule.errors.map((error, index) => [schedule.query_counts[index], error]);
  return [[0, 1 - initial], ...after];
}

/** `more` are further cards, which share the result's last row. */
export function resultView(result, errors, ...more) {
  if (result.marked_count === 0) return [warnings(result), more];
  return [
    tiles(result),
    result.blind && h("p", { class: "caption" }, pill("blind", "good"), " Nothing was solved classically."),
    warnings(result),
    result.shots > 0 && solutions(result),
    h(
      "div",
      { class: "cards" },
      result.shots > 0 && outcomes(result),
      success(result),
      result.sweep ? sweep(result) : errors.length > 0 && convergence(result, errors),
      result.auto ? choices(result.auto) : errors.length > 0 && failureCurve(errors),
      cost(result),
      more,
    ),
  ];
}

function warnings(result) {
  return result.warnings.map((text) => notice("warn", text));
}

/** A result lists only so many solutions. */
function isCutShort({ solutions: found, hits }) {
  return found.reduce((sum, each) => sum + each.count, 0) < hits;
}

function tiles(result) {
  const { success, schedule } = result;
  const tile = (name, value, note) =>
    h("div", null, h("dt", null, name), h("dd", null, value), h("dd", { class: "note" }, note));
  const source = COUNT_SOURCES[result.marked_count_source];
  const total = source ? `of ${number(result.marked_count)}, ${source}` : "total not counted";
  return h(
    "dl",
    { class: "tiles" },
    result.shots
      ? [
          tile("Measured success", percent(success.measured), `95% interval ${interval(success)}`),
          tile(
            "Solutions found",
            number(result.solutions.length) + (isCutShort(result) ? "+" : ""),
            total,
          ),
        ]
      : [
          tile("Predicted success", percent(success.predicted), "nothing was measured"),
          tile("Solutions", number(result.marked_count), source ?? "not counted"),
        ],
    tile(
      "Oracle queries",
      number(schedule.queries),
      `${schedule.method}, ${plural(schedule.iterations, "iteration")}`,
    ),
    tile(...mainCost(result)),
  );
}

function mainCost({ estimate, circuit, variables, integers }) {
  if (estimate?.usd != null) {
    return [
      "Estimated cost",
      dollars(estimate.usd),
      `at most ${dollars(estimate.max_usd ?? estimate.usd)}`,
    ];
  }
  if (!circuit) return ["Variables", number((integers ?? variables).length), "no gates were run"];
  return ["Circuit depth", number(circuit.depth), `on ${plural(circuit.qubits, "qubit")}`];
}

function solutions({ solutions: found, variables, integers }) {
  const title = "Verified solutions";
  if (!found.length) return card(title, "No shot passed the oracle.");
  const chosen = ({ bits }) => {
    const isTrue = (_, index) => bits[index] === "1";
    const names = integers ? assigned(integers, bits) : variables.filter(isTrue);
    const shown = names.slice(0, SHOWN_VARIABLES).map((name) => h("span", null, name));
    const more = names.length > SHOWN_VARIABLES && "…";
    return names.length ? h("span", { class: "chips" }, shown, more) : "none";
  };
  const layout = [
    ...(integers ? [] : [["Bits", ({ bits }) => h("code", null, bits)]]),
    [integers ? "Values" : "True variables", chosen],
    ["Shots", ({ count }) => number(count), "number"],
  ];
  const rest = found.length > SHOWN_SOLUTIONS ? ` These are the top ${SHOWN_SOLUTIONS}.` : "";
  const order = integers ? "" : ` The leftmost bit is ${variables[0]}.`;
  return card(
    title,
    `Each was checked against the oracle.${order}${rest}`,
    h("div", { class: "tall", tabindex: 0 }, table(layout, found.slice(0, SHOWN_SOLUTIONS), "")),
  );
}

function outcomes(result) {
  const { counts, solutions: found, shots, integers } = result;
  const written = (bits) => (integers ? outcomeText(integers, bits) : bits);
  const passed = new Set(found.map(({ bits }) => bits));
  const ranked = Object.entries(counts).sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  const rows = ranked.slice(0, SHOWN_OUTCOMES).map(([bits, count]) => ({
    label: h("code", { title: written(bits) }, shortened(written(bits))),
    share: count / ranked[0][1],
    tone: passed.has(bits) ? "measured" : "other",
    text: (passed.has(bits) ? "✓ " : "") + number(count),
  }));
  return card(
    "Outcomes",
    `${plural(ranked.length, "outcome")} in ${plural(shots, "shot")}.`,
    histogram(ranked, passed, integers),
    bars(rows),
    legend([
      { name: "Solution", tone: "measured" },
      {
        name: isCutShort(result) ? "Other, or past those listed" : "Not a solution",
        tone: "other",
      },
    ]),
  );
}

function shortened(bits) {
  const half = SHOWN_VARIABLES / 2;
  return bits.length > SHOWN_VARIABLES ? `${bits.slice(0, half)}…${bits.slice(-half)}` : bits;
}

/** Every input in order; where there are too many, grouped by their first bits. */
function histogram(counts, passed, integers) {
  const variables = counts[0][0].length;
  // Integers are grouped by whole variables, unless the first alone has too many bits.
  const ends = (integers ?? []).map(({ qubits }) => qubits.at(-1) + 1);
  const whole = ends.findLast((end) => end <= HISTOGRAM_BITS);
  const width = whole ?? Math.min(variables, HISTOGRAM_BITS);
  const label = (index) => {
    const bits = index.toString(2).padStart(width, "0");
    return (integers ? prefixText(integers, bits) : bits) + (width < variables ? "…" : "");
  };
  const bins = Array.from({ length: 2 ** width }, () => ({ other: 0, measured: 0 }));
  for (const [bits, count] of counts) {
    bins[parseInt(bits.slice(0, width), 2)][passed.has(bits) ? "measured" : "other"] += count;
  }
  const stacks = bins.map((bin, index) => ({
    title: `${label(index)}: ${plural(bin.other + bin.measured, "shot")}`,
    parts: Object.entries(bin),
  }));
  return columns("Histogram of outcomes", stacks, [label(0), label(bins.length - 1)]);
}

function success(result) {
  const { success: rates, schedule } = result;
  const row = (name, tone, share, note, range) =>
    share != null && {
      label: [name, h("small", null, note)],
      text: percent(share),
      tone,
      share,
      ...range,
    };
  const hits = `${number(result.hits)} of ${plural(result.shots, "shot")}`;
  const prepared = result.initial_state in INITIAL_STATES;
  const source = prepared ? ", all from the initial state" : "";
  const tries = `${plural(schedule.queries, "query", "queries")}, then a guess${source}`;
  const rows = [
    row("Measured", "measured", rates.measured, hits, { low: rates.low, high: rates.high }),
    row("Predicted", "predicted", rates.predicted, "estimated for this backend"),
    row("Ideal", "ideal", rates.ideal, "the schedule without noise"),
    row("Classical", "classical", rates.classical, tries),
    row("Classical, in range", "classical", rates.classical_in_range, "trying no spare code"),
    row("Initial state", "other", prepared ? rates.initial : null, "no queries"),
    row("Random guess", "other", rates.random_guess, "no queries"),
  ].filter(Boolean);
  const caption = result.shots ? " The whisker is a 95% Wilson interval." : "";
  return card(
    "Chance of success",
    rows.length ? `That one shot is a solution.${caption}` : "Unknown: no solutions were counted.",
    h("div", { class: "rates" }, bars(rows)),
    adjusted(result),
  );
}

function adjusted({ success: rates, circuit, variables }) {
  const { ancillas_zero_share: kept, readout_corrected: corrected } = rates;
  const selected = circuit?.qubits > variables.length ? rates.ancillas_zero : null;
  const among = `among the ${percent(kept)} of shots whose ancillas read zero`;
  return (
    (selected ?? corrected) != null &&
    h(
      "div",
      { class: "aside" },
      facts([
        ["Post-selected", selected != null && `${percent(selected)} ${among}`],
        ["Corrected", corrected != null && `${percent(corrected)} with readout errors undone`],
      ]),
    )
  );
}

function choices({ chosen, runners_up: others }) {
  const name = (each) => [
    `${each.method}, ${each.construction}`,
    each.initial_state === "constraints" ? ", from the constraints " : " ",
    each === chosen && pill("chosen", "good"),
  ];
  const layout = [
    ["Method", name],
    ["Queries", (each) => number(each.queries), "number"],
    ["Qubits", (each) => each.physical_qubits.length, "number"],
    ["Predicted", (each) => percent(each.predicted), "number"],
    ["Ideal", (each) => percent(each.ideal), "number"],
  ];
  const caption = "The highest predicted success comes first.";
  return card("What auto weighed", caption, table(layout, [chosen, ...others], ""));
}

const ran = (point) => !point.missing;

function measuredSeries(points) {
  const dot = ({ queries, success: { measured, low, high } }) => [queries, measured, low, high];
  return { name: "Measured", tone: "measured", dots: true, points: points.map(dot) };
}

function sweep(result) {
  if (!result.shots && result.success.ideal == null) return null;
  const expected = Object.entries(EXPECTED).map(([tone, name]) => ({
    name,
    tone,
    points: result.sweep.map((point) => [point.queries, point.success[tone]]),
  }));
  return card(
    "Sweep",
    "The success of each prefix of the schedule.",
    curves("Success against queries", [...expected.reverse(), measuredSeries(result.sweep.filter(ran))]),
  );
}

function convergence(result, errors) {
  const points = errors.map(([queries, error]) => [queries, 1 - error]);
  const end = { queries: result.schedule.queries, success: result.success };
  return card(
    "Convergence",
    "The ideal success after each iteration.",
    curves("Success against queries", [
      { name: "Ideal", tone: "ideal", points },
      measuredSeries([end]),
    ]),
  );
}

function failureCurve(errors) {
  const series = { name: "Ideal 1 − q", tone: "ideal", points: errors };
  return card(
    "Chance of failure",
    "Without noise, on a logarithmic scale.",
    curves("Chance of failure against queries", [series], { log: true }),
  );
}

function cost(result) {
  const { circuit, estimate } = result;
  const each = (counts, format) =>
    counts &&
    Object.entries(counts)
      .map(([name, n]) => `${name.replace("_", "-")} ${format(n)}`)
      .join(", ");
  const most = estimate?.max_usd > estimate?.usd ? `, at most ${dollars(estimate.max_usd)}` : "";
  const price = estimate?.usd == null ? "" : `${dollars(estimate.usd)}${most}. `;
  const scale = result.error_scale;
  return card(
    "Cost",
    result.dry_run ? "Of the circuit as it would run." : "Of the circuit as it ran.",
    facts([
      ["Backend", `${result.backend} · ${KINDS[kindOf(result)]}`],
      ["Estimated cost", estimate && price + estimate.basis],
      ["Error scale", scale && `${scale.value} times the modelled errors. ${scale.basis}`],
      ["Snapshot", result.provider_options?.snapshot_id],
      ["Variables", number((result.integers ?? result.variables).length)],
      ["Search qubits", result.integers && number(result.variables.length)],
      ["Qubits", circuit && number(circuit.qubits)],
      ["Two-qubit gates", circuit && number(circuit.two_qubit_gates)],
      ["Wider gates", circuit?.wider_gates > 0 && number(circuit.wider_gates)],
      ["Depth", circuit && number(circuit.depth)],
      ["Oracle", SYNTHESES[circuit?.oracle_synthesis]],
      ["Initial state", INITIAL_STATES[result.initial_state]],
      ["Construction", circuit?.construction],
      ["Native gates", each(circuit?.gates, number)],
      [
        "Errors a shot",
        circuit?.expected_errors &&
          `${each(circuit.expected_errors, (n) => n.toPrecision(2))} (predicted)`,
      ],
      ["Placed on", result.physical_qubits?.join(" ")],
    ]),
  );
}
