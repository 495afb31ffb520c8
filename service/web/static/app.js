// Shows the page that the address names, or asks for a key.

import { get, key } from "./api.js";
import { backendsPage } from "./backends-page.js";
import { comparePage } from "./compare-page.js";
import { attempt, facts, field, h, heading, notice, put, tick } from "./dom.js";
import { experimentPage } from "./experiment-page.js";
import { experimentsPage } from "./experiments-page.js";
import { jobPage } from "./job-page.js";
import { jobsPage } from "./jobs-page.js";
import { newExperimentPage } from "./new-experiment-page.js";
import { submitPage } from "./submit-page.js";

// [the path, its page, its link in the navigation]
const ROUTES = [
  [/^\/?$/, submitPage, "#/"],
  [/^\/jobs$/, jobsPage, "#/jobs"],
  [/^\/jobs\/(?<id>[\w-]+)$/, jobPage, "#/jobs"],
  [/^\/compare$/, comparePage, "#/jobs"],
  [/^\/experiments$/, experimentsPage, "#/experiments"],
  [/^\/experiments\/new$/, newExperimentPage, "#/experiments"],
  [/^\/experiments\/(?<id>[\w-]+)$/, experimentPage, "#/experiments"],
  [/^\/backends$/, backendsPage, "#/backends"],
];

const main = document.querySelector("main");
const forget = document.querySelector("#forget-key");
const terms = document.querySelector("#terms");
let leaving;

async function show() {
  const first = !leaving;
  leaving?.abort();
  const { signal } = (leaving = new AbortController());
  const [path, search] = location.hash.slice(1).split(/\?(.*)/);
  const [pattern, page, section] = ROUTES.find(([each]) => each.test(path)) ?? [];
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === section ? "page" : null;
  }
  forget.hidden = !key.get();

  // Each page has an element of its own, so a slow one cannot draw over its successor.
  const root = h("div", null, h("div", { class: "progress" }, h("span", { class: "spinner" })));
  put(main, root);
  if (!first) main.focus({ preventScroll: true });
  scrollTo(0, 0);
  try {
    if (!page) throw new Error("There is no page at this address.");
    await page(root, { ...pattern.exec(path).groups, query: new URLSearchParams(search), signal });
  } catch (error) {
    if (signal.aborted) return;
    if (error.code === "unauthorized") askForKey(root);
    else put(root, heading("Cannot show this page"), notice("error", error.message), retry());
  }
}

function retry() {
  return h("button", { onclick: show }, "Try again");
}

function askForKey(root) {
  const refused = key.get();
  key.forget();
  forget.hidden = true;
  const secret = h("input", {
    name: "key",
    type: "password",
    autocomplete: "current-password",
    required: true,
    pattern: "\\s*[!-~]+\\s*",
  });
  const remember = h("input", { type: "checkbox" });
  const onsubmit = (event) => {
    event.preventDefault();
    key.set(secret.value.trim(), remember.checked);
    show();
  };
  put(
    root,
    h(
      "form",
      { class: "card narrow", onsubmit },
      heading("This service needs a key", "You will see only the jobs of that key."),
      refused && notice("error", "That key is unknown or revoked."),
      field("API key", secret, "The operator makes one with rmn-search keys create."),
      tick(remember, "Remember it on this device"),
      h("button", { class: "primary" }, "Continue"),
    ),
  );
  secret.focus();
}

forget.addEventListener("click", () => {
  key.forget();
  show();
});
terms.addEventListener("toggle", () => {
  const [summary, body] = terms.children;
  if (!terms.open) return;
  attempt(summary, body, async () => put(body, facts(Object.entries(await get("terms")))));
});
addEventListener("hashchange", show);
show();
