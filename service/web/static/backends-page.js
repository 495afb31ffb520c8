// Where a search can run.

import { get, route } from "./api.js";
import { card, field, h, heading, notice, pill, put } from "./dom.js";
import { KINDS, plural } from "./words.js";

const GROUPS = {
  simulator: ["Noiseless simulators", "Each SDK's own, gate by gate."],
  plane: ["The plane", "For sizes that no gate-level simulator reaches."],
  cloud: ["Cloud devices", "These run at a provider, and may cost money."],
  virtual: [
    "Noise models",
    "Local models of devices, with their gates and couplings. Not hardware.",
  ],
};

export async function backendsPage(main, { signal }) {
  let { items } = await get("backends?cloud=false", signal);
  const [list, asking] = [h("div"), h("div", null, notice("info", "Asking the cloud providers…"))];
  const draw = (text) => {
    const has = (each) => `${each.name} ${each.description}`.toLowerCase().includes(text);
    const found = items.filter(has);
    const groups = Object.keys(GROUPS).map((kind) => group(kind, found));
    put(list, found.length ? groups : notice("info", "No backend matches."));
  };
  const oninput = ({ target }) => draw(target.value.trim().toLowerCase());
  const search = h("input", {
    name: "match",
    type: "search",
    placeholder: "Name or chip",
    oninput,
  });
  draw("");
  put(main, heading("Backends", "Where a search can run.", field("Find", search)), asking, list);
  get("backends", signal).then(
    (all) => {
      items = all.items;
      put(asking);
      oninput({ target: search });
    },
    (error) => put(asking, notice("warn", `No cloud devices: ${error.message}`)),
  );
}

function group(kind, backends) {
  const members = backends.filter((each) => each.kind === kind);
  return (
    members.length > 0 && card(...GROUPS[kind], h("ul", { class: "backends" }, members.map(entry)))
  );
}

function entry(backend) {
  const { name, available, max_qubits: qubits, queue, error_scale: scale } = backend;
  const details = [
    qubits && plural(qubits, "qubit"),
    backend.status,
    available && backend.status_reason,
    backend.next_window && `next window ${new Date(backend.next_window).toLocaleString()}`,
    queue != null && `${queue} in the queue`,
    backend.native_gates?.join(" "),
    backend.price,
  ].filter(Boolean);
  return h(
    "li",
    null,
    available ? h("a", { href: route`#/?backend=${name}` }, name) : h("strong", null, name),
    !available && pill("Not available", "warn"),
    backend.rehearsal && pill(KINDS.stand_in, "warn"),
    h("p", null, available ? backend.description : backend.reason),
    details.length > 0 && h("small", null, details.join(" · ")),
    scale && h("p", null, h("small", null, `Error scale ${scale.value}. ${scale.basis}`)),
  );
}
