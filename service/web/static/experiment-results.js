// Lays out an experiment's report. The service words it and draws its plot.

import { advice, FINAL, get, route } from "./api.js";
import { card, facts, h, notice, put } from "./dom.js";
import { draw, pictureFrame, tableCard } from "./result.js";

// While jobs keep ending, the plot is drawn again no more often than this.
const REDRAW_MILLISECONDS = 10_000;

/**
 * Gives a `view`, a function to `update` it from an experiment, and `drawn`, which waits for the
 * plot. Unless it is `linked`, it leads to no job: a preview's jobs are deleted.
 */
export function experimentResults(signal, { linked }) {
  const headline = h("h2", { class: "headline" });
  const [progress, failures, plot, rest] = [h("div"), h("div"), h("div"), h("div")];
  let drawing = Promise.resolve();
  let drawnAt = -Infinity;

  const note = (tone) => (each) => {
    const link = linked && each.job_id && h("a", { href: route`#/jobs/${each.job_id}` }, "See a job");
    return notice(tone, advice(each.text), link && [" ", link]);
  };

  async function showPlot(path, { title, caption, wide }) {
    const frame = pictureFrame(wide);
    const next = card(title, caption, frame);
    // An earlier plot stays until this one has come.
    if (!plot.firstChild) put(plot, next);
    await draw(frame, path, title, wide, signal);
    put(plot, next);
  }

  async function update(experiment, moreFacts = []) {
    const path = route`experiments/${experiment.id}`;
    const report = await get(`${path}/report`, signal);
    const ended = FINAL.includes(experiment.status);
    const done = { max: experiment.total_jobs, value: experiment.finished_jobs };
    put(headline, report.headline);
    put(progress, !ended && h("progress", { ...done, "aria-label": "Jobs that have ended" }));
    put(failures, report.failures.map(note("bad")));
    const said = report.facts.map(({ name, text }) => [name, text]);
    put(
      rest,
      report.tables.map((table) => tableCard(table, "figures")),
      report.warnings.map(note("warn")),
      card("Details", null, facts([...said, ...moreFacts])),
    );
    if (!report.plot.available) {
      put(plot, ended && card(report.plot.title, report.plot.caption));
    } else if (ended || performance.now() > drawnAt + REDRAW_MILLISECONDS) {
      drawnAt = performance.now();
      drawing = drawing.then(() => showPlot(`${path}/plot`, report.plot));
    }
  }

  return { view: [headline, progress, failures, plot, rest], update, drawn: () => drawing };
}
