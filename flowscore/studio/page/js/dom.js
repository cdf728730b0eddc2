// Building elements. Text goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Gives a class to these elements, and takes it from any other. */
export function moveClass(name, elements) {
  for (const other of document.querySelectorAll(`.${name}`)) other.classList.remove(name);
  for (const element of elements) element.classList.add(name);
}

/** Calls back when an element's size has changed. */
export const onResize = (element, callback) => new ResizeObserver(callback).observe(element);
