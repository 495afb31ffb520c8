// Small controls, and the reading of what was typed into them.

import { h, put } from "./dom.js";

export const input = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });
export const figure = (name, placeholder) => input(name, { inputmode: "decimal", placeholder });
export const more = (title, ...content) => h("details", null, h("summary", null, title), content);
export const row = (...fields) => h("div", { class: "fields" }, fields);
// Splits at commas and spaces, but not within a name such as cell[1,2].
export const words = (text) => text.match(/(?:\[[^\]]*\]|[^,\s])+/g) ?? [];
// What is no number is sent as it is, for the service to explain.
export const numeric = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
export const isShown = (control) => !control.closest("[hidden]");

/** Gives the converted value of each control that is filled in, by its name. */
export function values(controls, convert) {
  const filled = controls.filter((control) => control.value.trim());
  return Object.fromEntries(filled.map(({ name, value }) => [name, convert(value.trim(), name)]));
}

/**
 * One or more forms of a kind, with buttons to add and remove them. `create` makes a form, and
 * `suggest` gives the value of a new one from the forms that are there.
 */
export function repeated(noun, create, suggest) {
  let entries = [];
  const list = h("div");
  const forms = () => entries.map(({ form }) => form);
  const draw = () => {
    entries.forEach(({ element, remove }, index) => {
      element.ariaLabel = `${noun} ${index + 1}`;
      remove.ariaLabel = `Remove ${noun} ${index + 1}`;
      remove.hidden = entries.length === 1;
    });
    put(list, entries.map(({ element }) => element));
  };
  const change = (next, focus) => {
    entries = next;
    draw();
    focus.focus();
    list.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const entry = (value) => {
    const form = create();
    form.write(value);
    const onclick = () => change(entries.filter((each) => each.form !== form), add);
    const remove = h("button", { type: "button", class: "quiet", onclick }, "Remove");
    return { form, remove, element: h("div", { class: "entry", role: "group" }, form.element, remove) };
  };
  const append = () => {
    const added = entry(suggest(forms()));
    change([...entries, added], added.element.querySelector("select, :checked"));
  };
  const add = h("button", { type: "button", onclick: append }, `Add a ${noun}`);
  return {
    element: [list, add],
    forms,
    read: () => forms().map((form) => form.read()),
    write(given) {
      entries = given.map(entry);
      draw();
    },
  };
}
