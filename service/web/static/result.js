// Lays out a result's report. The service words it and draws its pictures.

import { advice, get, route, send } from "./api.js";
import { chart } from "./charts.js";
import { card, facts, h, notice, put, textTable } from "./dom.js";

// The service draws at twice the size at which a picture is shown.
const PIXEL_RATIO = 2;
// A wide picture shrinks only this far, and then scrolls.
const SMALLEST_SCALE = 0.75;

/**
 * Gives a job's `report`, its `view`, and the promise `drawn`, which is kept once every picture
 * has come. `more` are further cards, which share the last row.
 */
export async function loadReport(id, signal, ...more) {
  const report = await get(route`jobs/${id}/report`, signal);
  // One at a time, so that pictures never occupy all of the service's processes.
  let drawn = Promise.resolve();
  const picture = ({ name, title, caption, available, wide }) => {
    if (!available) return card(title, `No picture. ${caption}`);
    const frame = pictureFrame(wide);
    const path = route`jobs/${id}/pictures/${name}`;
    drawn = drawn.then(() => draw(frame, path, title, wide, signal));
    return card(title, caption, frame);
  };
  const pictures = (wide) => report.pictures.filter((each) => each.wide === wide).map(picture);
  const { solutions, outcomes, rates } = report;
  const view = [
    h("h2", { class: "headline" }, report.headline),
    h("dl", { class: "tiles" }, report.highlights.map(tile)),
    report.warnings.map((text) => notice("warn", advice(text))),
    solutions && tableCard(solutions, "solutions"),
    h(
      "div",
      { class: "cards" },
      outcomes && card("Outcomes", outcomes.caption, chart(outcomes, "outcomes")),
      rates && card("Chance of success", rates.caption, chart(rates, "rates")),
    ),
    report.tables.map((each) => tableCard(each, "figures")),
    h("div", { class: "cards" }, pictures(false)),
    pictures(true),
    h(
      "div",
      { class: "cards" },
      card("Details", null, facts(report.facts.map(({ name, text }) => [name, text]))),
      more,
    ),
  ];
  return { report, view, drawn };
}

function tile({ name, text, note }) {
  return h("div", null, h("dt", null, name), h("dd", null, text), h("dd", { class: "note" }, note));
}

export function tableCard(table, kind) {
  const rows = table.rows.map(([label, ...cells], index) => {
    const id = table.jobs?.[index];
    return [id ? h("a", { href: route`#/jobs/${id}` }, `${table.head[0]} ${label}`) : label, ...cells];
  });
  const body = h("div", { class: `tall ${kind}`, tabindex: 0 }, textTable({ ...table, rows }));
  return card(table.title, table.caption, body, scrollHint(body.firstChild));
}

/** A phone shows no scroll bar, so this says when an element is wider than its place. */
function scrollHint(element) {
  const hint = h("small", { hidden: true }, "Scroll sideways for the rest.");
  const update = () => (hint.hidden = element.scrollWidth <= element.clientWidth);
  new ResizeObserver(update).observe(element);
  return hint;
}

export function pictureFrame(wide) {
  return h("div", { class: "picture", tabindex: wide && 0 }, h("span", { class: "spinner" }));
}

/** Fetches a picture into its frame. An image's own request could not carry the key. */
export async function draw(frame, path, title, wide, signal) {
  try {
    const src = URL.createObjectURL(await (await send(path, { signal })).blob());
    signal.addEventListener("abort", () => URL.revokeObjectURL(src));
    const image = h("img", { src, alt: title });
    await image.decode();
    const width = image.naturalWidth / PIXEL_RATIO;
    image.style.width = `${width}px`;
    if (wide) image.style.minWidth = `${SMALLEST_SCALE * width}px`;
    put(frame, image);
    frame.after(scrollHint(frame));
  } catch (error) {
    frame.replaceWith(notice("warn", `The picture did not load. ${error.message}`));
  }
}
