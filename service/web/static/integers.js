// Integer variables and their constraints, as a person types them.

const DECLARATION = /^(.+?)(?:\s*:\s*|\s+)(?:(bool)|(-?\d+)(?:\s*\.\.\s*(-?\d+))?)$/;

/** The lines that are neither blank nor comments. */
function lines(text) {
  return text
    .split("\n")
    .map((line) => line.replace(/#.*/, "").trim())
    .filter(Boolean);
}

/** Reads lines such as `x, y: 2..7`, `given: 3` and `flip: bool`, and a constraint on each line. */
export function readIntegers(declarations, constraints, splitNames) {
  const variables = new Map();
  for (const line of lines(declarations)) {
    const refuse = (problem) => new Error(`Variables, “${line}”: ${problem}.`);
    const [, names, bool, low, high = low] = line.match(DECLARATION) ?? [];
    if (!names || names.includes(":") || !splitNames(names).length)
      throw refuse("write one range on each line, as in x, y: 2..7 or flip: bool");
    const domain = bool ?? [Number(low), Number(high)];
    if (!bool && !domain.every(Number.isSafeInteger)) throw refuse("this range is too wide");
    for (const name of splitNames(names)) {
      if (variables.has(name)) throw refuse(`${name} has a range already. Give it only one`);
      variables.set(name, domain);
    }
  }
  if (!variables.size) throw new Error("Give each variable a range, as in x: 2..7.");
  return {
    type: "constraints",
    variables: Object.fromEntries(variables),
    constraints: lines(constraints),
  };
}

/** Gives the two texts that `readIntegers` would read as this oracle. */
export function writeIntegers({ variables, constraints }) {
  const runs = [];
  for (const [name, domain] of Object.entries(variables)) {
    const range = domain === "bool" ? domain : [...new Set(domain)].join("..");
    if (runs.at(-1)?.range === range) runs.at(-1).names.push(name);
    else runs.push({ range, names: [name] });
  }
  return [
    runs.map(({ names, range }) => `${names.join(", ")}: ${range}`).join("\n"),
    constraints.map((text) => lines(text).join(" ")).join("\n"),
  ];
}

/** Gives an oracle's objective on one line, or an empty text. */
export function writeObjective({ minimize, maximize }) {
  return lines(minimize ?? maximize ?? "").join(" ");
}
