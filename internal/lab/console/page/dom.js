// All text reaches the page through these, as text nodes: none is ever parsed as HTML.

export const byID = id => document.getElementById(id);
export const all = selector => document.querySelectorAll(selector);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const element = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function show(id, text, style = "") {
  const node = byID(id);
  if (node.textContent !== text) node.textContent = text;
  for (const name of ["good", "alarm"]) node.classList.toggle(name, name === style);
}
