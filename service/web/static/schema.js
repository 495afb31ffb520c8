// What the pages learn from the OpenAPI document, so that a new method needs no change here.

import { get } from "./api.js";

let described;

export async function describeApi() {
  described ??= read((await get("openapi.json")).components.schemas);
  return described;
}

function read(schemas) {
  const request = schemas["JobSpec-Input"] ?? schemas.JobSpec;
  const { mapping } = request.properties.method.anyOf.find(
    (each) => each.discriminator,
  ).discriminator;
  const names = request.properties.method.anyOf.find((each) => each.enum).enum;
  const methods = names.map((name) => {
    const { description, properties } = schemas[mapping[name].split("/").at(-1)];
    const settings = Object.entries(properties).filter(([setting]) => setting !== "name");
    return [name, { description: plain(description), settings: settings.map(readSetting) }];
  });
  return { methods: new Map(methods), statuses: schemas.Job.properties.status.enum };
}

function readSetting([name, schema]) {
  return { name, choices: schema.enum, preset: schema.default, hint: plain(schema.description) };
}

function plain(markdown = "") {
  return markdown.split("\n\n")[0].replaceAll("`", "");
}
