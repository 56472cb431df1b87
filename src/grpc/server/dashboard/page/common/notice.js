// A word on what was just done, for the view that comes next.
import { byId, setText } from "./dom.js";

let next = "";

export function goTo(hash, notice) {
  next = notice;
  location.replace(hash);
}

export function showNotice() {
  setText(byId("notice"), next);
  next = "";
}
