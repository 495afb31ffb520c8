// Bars as plain elements, and curves as SVG. A series' `tone` is a class in charts.css.

import { h, put, svg } from "./dom.js";
import { number, percent } from "./words.js";

const HEIGHT = 250;
const MARGIN = { left: 48, right: 14, top: 10, bottom: 42 };
const MAX_POINTS = 600;

/** Lays out a chart of a report: any histogram, the bars, and any legend. */
export function chart({ columns: stacks = [], bars: rows, legend: tones = {} }, kind) {
  const marks = new Set(rows.flatMap((row) => Object.keys(row.marks)));
  const entry = ([tone, name]) => ({ name, tone: marks.has(tone) ? `mark ${tone}` : tone });
  const entries = Object.entries(tones).map(entry);
  return h(
    "div",
    { class: kind },
    stacks.length > 0 && histogram(stacks),
    bars(rows),
    entries.length > 0 && legend(entries),
  );
}

function bars(rows) {
  const at = (share) => `${100 * share}%`;
  const items = rows.map(({ label, note, share, text, tone, low, high, marks }) =>
    h(
      "li",
      null,
      h("span", { class: "label" }, h("span", null, label), note && h("small", null, note)),
      h(
        "span",
        { class: "track", "aria-hidden": "true" },
        share > 0 && h("span", { class: `bar ${tone}`, style: { width: at(share) } }),
        low != null &&
          h("span", { class: "whisker", style: { left: at(low), width: at(high - low) } }),
        Object.entries(marks).map(([kind, place]) =>
          h("span", { class: `mark ${kind}`, style: { left: at(place) } }),
        ),
      ),
      h("span", { class: "value" }, text),
    ),
  );
  return h("ul", { class: "bars" }, items);
}

function histogram(stacks) {
  const tallest = Math.max(...stacks.map(({ hits, others }) => hits + others));
  const part = (tone, size) =>
    size > 0 && h("i", { class: tone, style: { height: `${(100 * size) / tallest}%` } });
  const column = ({ label, text, hits, others }) =>
    h("span", { title: `${label}: ${text}` }, part("other", others), part("measured", hits));
  return h(
    "div",
    { class: "columns", role: "img", "aria-label": "Histogram of outcomes" },
    h("div", null, stacks.map(column)),
    h("small", null, h("code", null, stacks[0].label), h("code", null, stacks.at(-1).label)),
  );
}

function legend(entries) {
  const item = ({ name, tone }) => h("li", null, h("i", { class: tone }), name);
  return h("ul", { class: "legend" }, entries.map(item));
}

/**
 * Draws series of {name, tone, points} against queries, at whatever width the page gives.
 * A point is [queries, share].
 */
export function curves(description, allSeries) {
  const series = allSeries
    .map((each) => ({ ...each, points: thin(each.points) }))
    .filter((each) => each.points.length);
  const frame = h("div", { class: "plot" });
  new ResizeObserver(() => {
    if (frame.clientWidth) put(frame, draw(description, series, frame.clientWidth));
  }).observe(frame);
  return [frame, legend(series)];
}

function thin(points) {
  const step = Math.ceil(points.length / MAX_POINTS);
  // The last points all stay: that is where a Newton method converges.
  return points.filter((_, index) => index % step === 0 || index >= points.length - 20);
}

function draw(description, series, width) {
  const points = series.flatMap((each) => each.points);
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const xAxis = countAxis(Math.max(1, ...points.map(([x]) => x)), width / 70);
  const yAxis = shareAxis();
  const x = (value) => MARGIN.left + (right - MARGIN.left) * xAxis.share(value);
  const y = (value) => bottom - (bottom - MARGIN.top) * yAxis.share(value);
  const text = (left, top, anchor, content) =>
    svg("text", { x: left, y: top, "text-anchor": anchor }, content);

  const line = (path) =>
    svg("polyline", { points: path.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") });
  return svg(
    "svg",
    { width, height: HEIGHT, role: "img", "aria-label": description },
    yAxis.ticks.map((tick) => [
      svg("line", { class: "grid", x1: MARGIN.left, x2: right, y1: y(tick), y2: y(tick) }),
      text(MARGIN.left - 8, y(tick) + 4, "end", yAxis.label(tick)),
    ]),
    xAxis.ticks.map((tick) => text(x(tick), bottom + 18, "middle", number(tick))),
    text((MARGIN.left + right) / 2, HEIGHT - 5, "middle", "oracle queries"),
    series.map((each) => svg("g", { class: `series ${each.tone}` }, line(each.points))),
  );
}

function multiples(step, end) {
  return Array.from({ length: Math.floor(end / step) + 1 }, (_, index) => index * step);
}

function countAxis(end, room) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(end / room)));
  const step = [1, 2, 5, 10].map((each) => each * power).find((each) => end / each <= room);
  return { ticks: multiples(step, end), share: (value) => value / end };
}

function shareAxis() {
  return { ticks: multiples(0.25, 1), share: (value) => value, label: percent };
}
