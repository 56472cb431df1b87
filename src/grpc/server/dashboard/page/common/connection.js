// Asking again: to follow what changes, to outlast a passing error, and to notice a silent server.
import { byId, setText } from "./dom.js";
import { call, isPassing } from "./rpc.js";

// For calls that the server answers at once.
export const PATIENCE_MS = 15_000;
const SILENCE_MS = 5000;
const PAUSE_MS = 2000;

export function pause(milliseconds, signal) {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, milliseconds);
  });
}

// Repeats `work` for as long as its errors may pass, and says so in `trouble` meanwhile.
export async function keepTrying(work, trouble, signal) {
  let said = "";
  try {
    for (;;) {
      try {
        return await work();
      } catch (error) {
        if (!isPassing(error)) throw error;
        said = `${error.message} Trying again…`;
        setText(trouble, said);
      }
      await pause(PAUSE_MS, signal);
    }
  } finally {
    if (trouble.textContent === said) setText(trouble, "");
  }
}

// An error that the user can put right. Having a code, it is not taken for a fault in the page.
export const refusal = (message) => Object.assign(new Error(message), { code: "file" });

// For a `catch`. Work that was called off needs no word.
export const tellIn = (trouble) => (error) => {
  if (error.name === "AbortError") return;
  if (!error.code) reportError(error);
  setText(trouble, error.message);
};

// Runs one piece of work at a time: starting another calls off the one before.
export function latestOnly(signal) {
  let running;
  return (work) => {
    running?.abort();
    running = new AbortController();
    return work(AbortSignal.any([signal, running.signal]));
  };
}

// Asks who is signed in, for ever, and shows it when no answer comes.
export async function watchServer(onName) {
  const banner = byId("connection");
  let answered = new Date();
  const warn = () => {
    const since = answered.toLocaleTimeString();
    setText(
      banner,
      `The server has not answered since ${since}. What you see may be out of date. Still trying…`,
    );
  };
  for (;;) {
    await pause(PAUSE_MS);
    const silence = setTimeout(warn, SILENCE_MS);
    try {
      const { name = "" } = await call("Identify", {}, { patience: PATIENCE_MS });
      answered = new Date();
      setText(banner, "");
      onName(name);
    } catch (error) {
      if (["unreachable", "unavailable"].includes(error.code)) warn();
      else setText(banner, error.message);
    }
    clearTimeout(silence);
  }
}
