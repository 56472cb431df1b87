// Numbers, times and names as the page writes them.

export const whole = (value = 0) => Number(value).toLocaleString("en");

export const counted = (count, thing) =>
  `${whole(count)} ${thing}${Number(count) === 1 ? "" : "s"}`;

export const dateAndTime = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

export function lengthOfTime(seconds) {
  if (seconds < 1) return `${Math.ceil(1000 * seconds)} ms`;
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const baseName = (path) => path.split(/[\\/]/).at(-1);

export const stemOf = (name) => baseName(name).replace(/(.)\.\w{1,8}$/, "$1");

export const endingOf = (name) => name.match(/\.(\w+)$/)?.[1].toLowerCase() ?? "";

export function sentence(text) {
  const ended = /[.!?]$/.test(text) ? text : `${text}.`;
  return ended[0].toUpperCase() + ended.slice(1);
}

// Unlike randomUUID, this also works on a page without TLS.
export function freshId() {
  const bytes = crypto.getRandomValues(new Uint8Array(12));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
