// Who uses the tab. Whatever it holds is that user's, and goes when the user changes.
import { PATIENCE_MS, keepTrying, watchServer } from "./common/connection.js";
import { byId, setText, showView, whileBusy } from "./common/dom.js";
import { forgetFiles } from "./draft/files.js";
import { call, server } from "./common/rpc.js";

// What a header can hold, and what the server takes for a token.
const TOKEN = /^[\x21-\x7e]+$/;

const identify = (token) => call("Identify", {}, { token, patience: PATIENCE_MS });

function clearAllBut(token) {
  sessionStorage.clear();
  if (token) sessionStorage.setItem("token", token);
}

// Loading the page again is the sure way to drop all that it has in memory.
async function startOver(token) {
  document.body.hidden = true;
  await forgetFiles();
  clearAllBut(token);
  // Until the page is gone, work that was under way may store a draft again.
  addEventListener("pagehide", () => clearAllBut(token));
  history.replaceState(null, "", location.pathname);
  location.reload();
}

// The draft stays stored, in case the same user comes back with a new token.
function askAgain() {
  document.body.hidden = true;
  location.reload();
}

async function tryToken(token) {
  if (!token) throw new Error("Type or paste your token.");
  if (!TOKEN.test(token)) {
    throw new Error("That token holds a space, or a character that no token has. Copy it again.");
  }
  try {
    return await identify(token);
  } catch (error) {
    throw error.code === "unauthenticated" ? new Error("That token was not accepted.") : error;
  }
}

function askForToken() {
  showView("sign-in", "Sign in");
  const input = byId("token");
  if (sessionStorage.getItem("token")) {
    setText(byId("token-fault"), "Your token is no longer accepted.");
  }
  sessionStorage.removeItem("token");
  input.focus();
  return new Promise((resolve) => {
    const submit = async () => {
      const token = input.value.trim();
      setText(byId("token-fault"), "");
      try {
        const identity = await tryToken(token);
        sessionStorage.setItem("token", token);
        resolve(identity);
      } catch (error) {
        setText(byId("token-fault"), error.message);
        input.ariaInvalid = "true";
        input.select();
      }
    };
    byId("sign-in").onsubmit = (event) => {
      event.preventDefault();
      whileBusy(event.target.querySelector("button"), submit);
    };
  });
}

async function findUser() {
  const held = sessionStorage.getItem("token") ?? "";
  try {
    return await keepTrying(() => identify(TOKEN.test(held) ? held : ""), byId("connection"));
  } catch (error) {
    if (error.code !== "unauthenticated") throw error;
    return askForToken();
  }
}

// Gives the user's name, which is empty on a server without tokens.
export async function signIn() {
  const { name = "" } = await findUser();
  const startOverAsOther = () => startOver(sessionStorage.getItem("token"));
  if ((sessionStorage.getItem("user") ?? name) !== name) {
    await startOverAsOther();
    return new Promise(() => {});
  }
  if (sessionStorage.getItem("user") === null) clearAllBut(sessionStorage.getItem("token"));
  sessionStorage.setItem("user", name);
  setText(byId("user"), name);
  byId("account").hidden = !name;
  byId("sign-out").onclick = () => startOver();
  server.addEventListener("refused", askAgain, { once: true });
  // The browser may have kept this page whole, while another user came and went.
  addEventListener("pageshow", (event) => event.persisted && askAgain());
  watchServer((current) => current !== name && startOverAsOther());
  return name;
}
