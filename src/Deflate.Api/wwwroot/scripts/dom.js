// Builds the page's nodes. Everything goes in as text, never as markup.

export const byId = id => document.getElementById(id);

/** Shows an element with this text, or hides it if there is none. */
export function showText(id, text) {
  byId(id).textContent = text ?? "";
  byId(id).hidden = !text;
}

export function term(name, ...value) {
  return element("div", element("dt", name), element("dd", ...value));
}

export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}
