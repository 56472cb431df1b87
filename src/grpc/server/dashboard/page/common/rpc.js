// Calls the server as any JSON caller would. An error has a `code`, and a message for the user.
import { sentence } from "./words.js";

const PUBLIC_CALLS = ["StopJob", "DeleteJob"];
const PASSING = ["unreachable", "unavailable", "resource_exhausted", "deadline_exceeded"];

// It fires "refused" when the tab's token no longer works.
export const server = new EventTarget();

export const isPassing = (error) => PASSING.includes(error.code);

const failure = (code, message) => Object.assign(new Error(sentence(message)), { code });

async function post(method, request, token, signal) {
  const service = PUBLIC_CALLS.includes(method)
    ? "deconflict.v1.OrderingService"
    : "deconflict.internal.v1.PageService";
  const headers = { "content-type": "application/json" };
  if (token) headers.authorization = `Bearer ${token}`;
  const body = JSON.stringify(request);
  const response = await fetch(`${service}/${method}`, { method: "POST", headers, body, signal });
  const isJson = response.headers.get("content-type")?.includes("json");
  return { response, answer: isJson ? await response.json() : { text: await response.text() } };
}

// What a proxy answers is no JSON, and may be a whole page.
function refusalOf({ status }, { code, message, text = "" }) {
  if (code) return failure(code, message || code);
  const detail = text.startsWith("<") ? "" : ` ${text.slice(0, 200).trim()}`;
  return failure(
    status >= 500 ? "unavailable" : "unknown",
    `The server answered ${status}.${detail}`.trim(),
  );
}

// `patience` is in milliseconds. `token` tries one that the tab does not hold yet.
export async function call(method, request, { signal, patience, token } = {}) {
  const limits = [signal, patience && AbortSignal.timeout(patience)].filter(Boolean);
  const limit = AbortSignal.any(limits);
  const sent = post(method, request, token ?? sessionStorage.getItem("token"), limit);
  const { response, answer } = await sent.catch(() => {
    signal?.throwIfAborted();
    const cause = limit.aborted
      ? "The server did not answer in time"
      : "The server cannot be reached";
    throw failure("unreachable", cause);
  });
  signal?.throwIfAborted();
  if (response.ok && answer.text === undefined) return answer;
  if (answer.code === "unauthenticated" && token === undefined) {
    server.dispatchEvent(new Event("refused"));
  }
  throw refusalOf(response, answer);
}
