// Runs one scenario: node run.mjs FILE NAME JSON, where the JSON has its `url`, its `folder` and any more.
import { visit } from "../browser.mjs";
import { Dashboard } from "./dashboard.mjs";

const [file, name, json] = process.argv.slice(2);
const given = JSON.parse(json);
const scenarios = await import(`./${file}.mjs`);
const check = (page) => scenarios[name](new Dashboard(page, given.folder), given);
await visit(given.url, check, given);
