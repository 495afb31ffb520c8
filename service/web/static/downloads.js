// A card of buttons that save files.

import { download } from "./api.js";
import { action, card, h } from "./dom.js";

/** Each file is [label, name, source, whether it exists]. Its saved name starts with the id. */
export function downloadsCard(id, files) {
  const failures = h("div");
  const button = ([label, name, source]) =>
    action([label, " ", h("small", null, name)], failures, () =>
      download(source, `${id.slice(0, 8)}-${name}`),
    );
  const buttons = files.filter(([, , , exists]) => exists).map(button);
  return card("Downloads", null, h("div", { class: "downloads" }, buttons), failures);
}
