// Hands files to the user.
import { element } from "./dom.js";
import { call } from "./rpc.js";
import { stemOf } from "./words.js";

export function save(name, contents) {
  const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function fromBase64(text = "") {
  const symbols = atob(text);
  const bytes = new Uint8Array(symbols.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = symbols.charCodeAt(index);
  return bytes;
}

export async function saveRules(uses, mainFile, signal) {
  const { toml = "" } = await call("WriteRules", { uses }, { signal });
  save(mainFile ? `${stemOf(mainFile)}-rules.toml` : "rules.toml", toml);
}
