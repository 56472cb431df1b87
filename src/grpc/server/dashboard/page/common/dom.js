// Making and changing elements. Users' text reaches the page as text nodes, or escaped by the server.

export const byId = (id) => document.getElementById(id);

// A property with a dash in its name is an attribute. Children that are false are left out.
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children.filter(Boolean));
  return made;
}

export const button = (text, onclick, className = "") =>
  element("button", { type: "button", className, onclick }, text);

export const option = (value, text) => element("option", { value }, text);

// Text that has not changed is left alone, so that it stays selected and is not announced again.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// So that the caret stays where it is.
export function setValue(input, text) {
  if (input.value !== text) input.value = text;
}

export function setList(list, texts) {
  list.replaceChildren(...texts.map((text) => element("li", {}, text)));
}

// Children that stay are not taken out, so they keep the focus and the scroll position.
export function setChildren(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) {
    if (!wanted.has(child)) child.remove();
  }
  children.forEach((child, index) => {
    if (parent.children[index] !== child) {
      parent.insertBefore(child, parent.children[index] ?? null);
    }
  });
}

const shownData = new WeakMap();

// Makes a node's children anew only if what they show has changed.
export function redraw(node, data, makeChildren) {
  const key = JSON.stringify(data);
  if (shownData.get(node) === key) return;
  shownData.set(node, key);
  node.replaceChildren(...makeChildren().filter(Boolean));
}

// `choices` are pairs of a value and its text.
export function setOptions(select, choices, value) {
  redraw(select, choices, () => choices.map((choice) => option(...choice)));
  select.value = value;
}

export function showView(name, title) {
  byId("view").replaceChildren(byId(`${name}-view`).content.cloneNode(true));
  setTitle(title);
}

export function setTitle(title) {
  document.title = `${title} · deconflict`;
}

export const focusHeading = () => document.querySelector("h1").focus({ preventScroll: true });

// Shows that a button waits for its work, and ignores it meanwhile. A disabled one would lose the focus.
export async function whileBusy(control, work) {
  if (control.ariaDisabled === "true") return;
  control.ariaDisabled = "true";
  control.classList.add("waiting");
  try {
    await work();
  } finally {
    control.ariaDisabled = null;
    control.classList.remove("waiting");
  }
}
