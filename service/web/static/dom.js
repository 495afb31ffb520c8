// Elements are built from nodes and never from markup, so a user's text stays text.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  put(element, children);
  return element;
}

/** Replaces an element's children. Lists are flattened, and absent values left out. */
export function put(element, ...children) {
  const present = children.flat(Infinity).filter((child) => child || child === 0);
  element.replaceChildren(...present);
}

export function h(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function heading(title, below, ...actions) {
  document.title = `${title} · rmn-search`;
  return h(
    "div",
    { class: "heading" },
    h("div", null, h("h1", null, title), below && h("p", null, below)),
    h("div", { class: "actions" }, actions),
  );
}

export function card(title, caption, ...content) {
  return h(
    "section",
    { class: "card", "aria-label": title },
    h("h2", null, title),
    caption && h("p", { class: "caption" }, caption),
    content,
  );
}

export function notice(tone, ...content) {
  return h("div", { class: `notice ${tone}`, role: tone === "error" && "alert" }, content);
}

export function pill(text, tone = "") {
  return h("span", { class: `pill ${tone}` }, text);
}

let lastId = 0;

export function uniqueId() {
  return `id-${++lastId}`;
}

export function field(label, control, hint) {
  control.id ||= uniqueId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h(
    "div",
    { class: "field" },
    h("label", { for: control.id }, label),
    control,
    hint && h("small", { id: `${control.id}-hint` }, hint),
  );
}

export function tick(box, label) {
  return h("label", { class: "tick" }, box, label);
}

/** Each option is a value, or a value and its text. */
export function select(name, options, attributes) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const items = pairs.map(([value, text]) => h("option", { value }, text));
  return h("select", { name, ...attributes }, items);
}

export function facts(pairs) {
  const known = pairs.filter(([, value]) => value || value === 0);
  const items = known.map(([name, value]) => [h("dt", null, name), h("dd", null, value)]);
  return h("dl", { class: "facts" }, items);
}

/**
 * Each column is [title, cell of a row, class]. On a phone a `stacked` table turns each row into a
 * block, whose cells take their titles from data-title.
 */
export function table(columns, rows, kind = "stacked") {
  const head = columns.map(([title, , type]) => h("th", { scope: "col", class: type }, title));
  const cell = (row, [title, value, type]) =>
    h("td", { class: type, "data-title": title }, value(row));
  const body = rows.map((row) =>
    h(
      "tr",
      null,
      columns.map((column) => cell(row, column)),
    ),
  );
  return h(
    "div",
    { class: "scroll" },
    h("table", { class: kind }, h("thead", null, h("tr", null, head)), h("tbody", null, body)),
  );
}

/** Lays out a report's table, with its columns of figures aligned to the right. */
export function textTable({ head, rows }, kind = "") {
  const isFigure = (cell) => /^[-–>\d.,%e]+( of [\d,]+)?$/.test(cell);
  const type = (index) => {
    if (!index) return kind === "stacked" && "title";
    return rows.every((row) => isFigure(row[index])) && "number";
  };
  const columns = head.map((title, index) => [title, (row) => row[index], type(index)]);
  return table(columns, rows, kind);
}

/** A button that takes one press at a time, and shows in `errors` why its action failed. */
export function action(label, errors, run, tone) {
  const button = h("button", { type: "button", class: tone }, label);
  button.addEventListener("click", () => attempt(button, errors, run));
  return button;
}

export async function attempt(button, errors, run) {
  // Not `disabled`, which would take the keyboard's focus away.
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  put(errors);
  try {
    await run();
  } catch (error) {
    if (error.name === "AbortError") return;
    put(errors, notice("error", error.message));
    errors.scrollIntoView({ block: "nearest" });
  } finally {
    button.ariaBusy = null;
  }
}
