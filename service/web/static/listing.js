// What the lists of jobs and of experiments share: filters, pages, and updating by themselves.

import { get, watch } from "./api.js";
import { field, h, put, select } from "./dom.js";
import { describeApi } from "./schema.js";

const PAGE = 25;

/** Gives those of a query's parameters that have one of these names, and a value. */
export function only(query, names) {
  return new URLSearchParams([...query].filter(([name, value]) => value && names.includes(name)));
}

/**
 * Loads a page of "jobs" or "experiments". `texts` names the filters besides the status, and
 * `fixed` those that have no control. `rows` lays out the items, and is told if they are filtered.
 */
export async function listing(resource, { texts, fixed = [], rows }, query, signal) {
  const names = ["status", ...texts, ...fixed];
  const source = `${resource}?${only(query, [...names, "cursor"])}&limit=${PAGE}`;
  let [{ statuses }, page] = await Promise.all([describeApi(), get(source, signal)]);
  const [list, filtering] = [h("div"), only(query, names)];
  const link = (id, text, cursor) =>
    h("a", { id, class: "button", href: `#/${resource}?${filtering}&cursor=${cursor}` }, text);
  const draw = () => {
    const focused = list.contains(document.activeElement) && document.activeElement.id;
    const newest = query.get("cursor") && link("newest", "Newest", "");
    const older = page.next && link("older", "Older", page.next);
    put(list, rows(page.items, filtering.size > 0), h("div", { class: "actions" }, newest, older));
    if (focused) document.getElementById(focused)?.focus();
  };
  draw();

  const status = select("status", [["", "Any"], ...statuses.map((s) => [s, s.replace("_", " ")])]);
  status.value = query.get("status") ?? "";
  const text = (name) =>
    field(
      name[0].toUpperCase() + name.slice(1),
      h("input", { name, value: query.get(name), placeholder: "Any" }),
    );
  const onsubmit = (event) => {
    event.preventDefault();
    const typed = [...new FormData(event.target)].map(([name, value]) => [name, value.trim()]);
    location.hash = `#/${resource}?${only([...only(query, fixed), ...typed], names)}`;
  };
  const filters = h(
    "form",
    { class: "filters", role: "search", onsubmit },
    field("Status", status),
    texts.map(text),
    h("button", null, "Filter"),
  );

  async function keepUpToDate() {
    for await (const update of watch(() => source, 3, signal)) {
      if (!update || JSON.stringify(update) === JSON.stringify(page)) continue;
      page = update;
      draw();
    }
  }
  return { filters, list, keepUpToDate };
}
