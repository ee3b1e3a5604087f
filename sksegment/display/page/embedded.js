// What Python has put into the page, and the ways to reach and to make elements.
export const byId = (id) => document.getElementById(id);
export const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
export const original = JSON.parse(byId("result").textContent);
export const data = JSON.parse(byId("data").textContent);
export const duration = original.boundaries.at(-1);

// Labels are the user's text, so they only ever become text nodes.
export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}
