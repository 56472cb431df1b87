// The bytes of the draft's files, in base64. The browser's database keeps them over a reload.
import { refusal } from "../common/connection.js";
import { freshId } from "../common/words.js";

const STORE = "files";
// For the files of tabs that were closed.
const KEPT_MS = 7 * 24 * 3600 * 1000;

const held = new Map();
let opening;
let user = "";

function open() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open("deconflict", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

// Gives the result of the request that `work` makes, once all is written.
async function inStore(work) {
  opening ??= open();
  const transaction = (await opening).transaction(STORE, "readwrite");
  const request = work(transaction.objectStore(STORE));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request?.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

function tabId() {
  if (!sessionStorage.getItem("tab")) sessionStorage.setItem("tab", freshId());
  return sessionStorage.getItem("tab");
}

// Takes up the files with these ids. Other users' files go, and those that no tab needs any more.
export async function restoreFiles(name, ids) {
  user = name;
  const sort = (store, key) => {
    const [owner, tab, time, id] = key;
    if (owner === user && ids.has(id)) {
      store.get(key).onsuccess = (event) => held.set(id, event.target.result);
    } else if (owner !== user || tab === tabId() || time < Date.now() - KEPT_MS) {
      store.delete(key);
    }
  };
  // Without a database, the draft asks for its files again.
  await inStore((store) => {
    store.getAllKeys().onsuccess = (event) =>
      event.target.result.forEach((key) => sort(store, key));
  }).catch(() => {});
}

export async function forgetFiles() {
  held.clear();
  await inStore((store) => store.clear()).catch(() => {});
}

// Gives what a draft knows of the file.
export async function keepFile(name, data = "") {
  const id = freshId();
  held.set(id, data);
  const stored = inStore((store) => store.put(data, [user, tabId(), Date.now(), id]));
  const isStored = await stored.then(
    () => true,
    () => false,
  );
  return { id, name, bytes: Math.floor((data.length * 3) / 4), isStored };
}

// Undefined for a file that is only named.
export const dataOf = (file) => held.get(file?.id);

export const isAtHand = (file) => held.has(file?.id);

export function readBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.replace(/^[^,]*,?/, ""));
    reader.onerror = () => reject(refusal(`${file.name} cannot be read. Is it a folder?`));
    reader.readAsDataURL(file);
  });
}
