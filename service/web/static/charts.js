// Bars as plain elements, and curves as SVG. A series' `tone` is a class in charts.css.

import { h, put, svg } from "./dom.js";
import { number, percent } from "./words.js";

const HEIGHT = 250;
const MARGIN = { left: 48, right: 14, top: 10, bottom: 42 };
const MAX_POINTS = 600;
const SMALLEST_ERROR = 1e-30;

/** Each row has a label, a share from 0 to 1, a text and a tone, and may have low, high and marks. */
export function bars(rows) {
  const at = (share) => `${100 * share}%`;
  const items = rows.map(({ label, share, text, tone, low, high, marks = [] }) =>
    h(
      "li",
      null,
      h("span", { class: "label" }, label),
      h(
        "span",
        { class: "track", "aria-hidden": "true" },
        share > 0 && h("span", { class: `bar ${tone}`, style: { width: at(share) } }),
        low != null &&
          h("span", { class: "whisker", style: { left: at(low), width: at(high - low) } }),
        marks.map(([kind, place]) =>
          h("span", { class: `mark ${kind}`, style: { left: at(place) } }),
        ),
      ),
      h("span", { class: "value" }, text),
    ),
  );
  return h("ul", { class: "bars" }, items);
}

/** Each column has a title, and parts of [tone, size] from the top down. */
export function columns(description, stacks, [first, last]) {
  const total = ({ parts }) => parts.reduce((sum, [, size]) => sum + size, 0);
  const tallest = Math.max(...stacks.map(total));
  const part = ([tone, size]) =>
    size > 0 && h("i", { class: tone, style: { height: `${(100 * size) / tallest}%` } });
  const column = ({ title, parts }) => h("span", { title }, parts.map(part));
  return h(
    "div",
    { class: "columns", role: "img", "aria-label": description },
    h("div", null, stacks.map(column)),
    h("small", null, h("code", null, first), h("code", null, last)),
  );
}

export function legend(entries) {
  const item = ({ name, tone }) => h("li", null, h("i", { class: tone }), name);
  return h("ul", { class: "legend" }, entries.map(item));
}

/**
 * Draws series of {name, tone, points} against queries, at whatever width the page gives.
 * A point is [queries, value], or with `dots`, [queries, value, low, high].
 */
export function curves(description, allSeries, { log = false } = {}) {
  const series = allSeries
    .map((each) => ({ ...each, points: thin(each.points.filter(([, y]) => y != null)) }))
    .filter((each) => each.points.length);
  const frame = h("div", { class: "plot" });
  new ResizeObserver(() => {
    if (frame.clientWidth) put(frame, draw(description, series, frame.clientWidth, log));
  }).observe(frame);
  return [frame, legend(series)];
}

function thin(points) {
  const step = Math.ceil(points.length / MAX_POINTS);
  // The last points all stay: that is where a Newton method converges.
  return points.filter((_, index) => index % step === 0 || index >= points.length - 20);
}

function draw(description, series, width, log) {
  const points = series.flatMap((each) => each.points);
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const xAxis = countAxis(Math.max(1, ...points.map(([x]) => x)), width / 70);
  const yAxis = log ? logAxis(Math.min(...points.map(([, y]) => y))) : shareAxis();
  const x = (value) => MARGIN.left + (right - MARGIN.left) * xAxis.share(value);
  const y = (value) => bottom - (bottom - MARGIN.top) * yAxis.share(value);
  const text = (left, top, anchor, content) =>
    svg("text", { x: left, y: top, "text-anchor": anchor }, content);

  const dot = ([queries, value, low, high]) =>
    svg(
      "g",
      null,
      svg("title", null, `${percent(value)} at ${number(queries)} queries`),
      svg("line", { x1: x(queries), x2: x(queries), y1: y(low), y2: y(high) }),
      svg("circle", { cx: x(queries), cy: y(value), r: 3.5 }),
    );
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
    series.map((each) =>
      svg(
        "g",
        { class: `series ${each.tone}` },
        each.dots ? each.points.map(dot) : line(each.points),
      ),
    ),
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

function logAxis(smallest) {
  const decadesOf = (value) => -Math.log10(Math.max(value, SMALLEST_ERROR));
  const step = Math.max(1, Math.ceil(decadesOf(smallest) / 5));
  const decades = step * Math.max(1, Math.ceil(decadesOf(smallest) / step));
  return {
    ticks: multiples(step, decades).map((each) => 10 ** -each),
    share: (value) => 1 - decadesOf(value) / decades,
    label: (tick) => (tick === 1 ? "1" : `1e-${Math.round(decadesOf(tick))}`),
  };
}
