// What the forms of a search and of an experiment share: examples, starting once, and previews.

import { FINAL, get, post, send, watch } from "./api.js";
import { action, attempt, h, put } from "./dom.js";

const FREE = "A preview runs no shots, and is free.";

/**
 * Gives a `form` its examples and buttons. The form has a `content`, the `label` of its button,
 * and the functions `write`, `suit`, `mayCost`, `preview(show, progress)` and `start(headers)`,
 * which gives the address to go to.
 */
export function launcher(form, first, examples, signal) {
  const [failures, preview] = [h("div"), h("div", { class: "preview" })];
  // Pressing Run again after a lost answer starts nothing more, unless the form has changed.
  let idempotencyKey;
  const changed = () => {
    idempotencyKey = crypto.getRandomValues(new Uint32Array(4)).join("-");
    preview.classList.add("stale");
  };
  const fill = (request) => {
    form.write(request);
    form.suit();
    changed();
    put(failures);
    put(preview);
  };
  const run = h("button", { class: "primary" }, form.label);
  const onsubmit = (event) => {
    event.preventDefault();
    // Enter in any field submits the form, which should not be enough to spend money.
    if (form.mayCost() && !confirm("This runs at a provider and may cost money. Run it?")) return;
    attempt(run, failures, async () => {
      const address = await form.start({ "Idempotency-Key": idempotencyKey });
      if (!signal.aborted) location.hash = address;
    });
  };
  const free = h("small", null, FREE);
  const progress = (text) => put(free, text ?? FREE);
  const dryRun = action("Preview", failures, async () => {
    const shownFor = idempotencyKey;
    put(preview);
    const show = (view) => {
      put(preview, view);
      preview.classList.toggle("stale", shownFor !== idempotencyKey);
      preview.scrollIntoView({ block: "start" });
    };
    await form.preview(show, progress).finally(() => progress(null));
  });
  const oninput = () => {
    changed();
    form.suit();
  };
  const buttons = examples.map((example) =>
    h("button", { type: "button", onclick: () => fill(example) }, example.name),
  );

  fill(first);
  const view = [
    h("div", { class: "examples" }, h("span", null, "Examples"), buttons),
    h(
      "form",
      { onsubmit, oninput, onchange: form.suit },
      h("div", { class: "cards editor" }, form.content),
      failures,
      h("div", { class: "actions" }, run, dryRun, free),
    ),
    preview,
  ];
  return { view, failures };
}

/**
 * Waits for the dry run at `path` to end, hands it to `use`, and then deletes it. Until it ends,
 * `waiting` is given its state every few seconds.
 */
export async function withDryRun(path, signal, use, waiting) {
  let ended = false;
  try {
    for await (const update of watch(() => `${path}?wait=3`, 1, signal)) {
      ended = FINAL.includes(update?.status);
      if (ended) return await use(update);
      if (update) waiting?.(update);
    }
  } finally {
    // A preview does not belong in the lists. If it stays there, no harm is done.
    if (!ended) await post(`${path}/cancel`).then(() => get(`${path}?wait=10`)).catch(() => {});
    await send(path, { method: "DELETE" }).catch(() => {});
  }
}
