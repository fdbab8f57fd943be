// One panel at a time can fill the page. The header with STOP and the timeline stay in reach.

import { recall, remember } from "./address.js";
import { element } from "./dom.js";

export function makeEnlargeable(panel, name) {
  const button = element("button", { className: "enlarge", ariaLabel: "Enlarge", title: "Enlarge" }, "⤢");
  button.onclick = () => (panel.classList.contains("enlarged") ? shrink() : enlarge(panel, name));
  panel.querySelector(".tools").append(button);
  if (recall("enlarged", "") === name) enlarge(panel, name);
}

// Returns whether there was one to shrink.
export function shrink() {
  const panel = document.querySelector(".enlarged");
  if (panel) mark(panel, "");
  return Boolean(panel);
}

function enlarge(panel, name) {
  shrink();
  mark(panel, name);
}

function mark(panel, name) {
  const words = name ? "Shrink" : "Enlarge";
  panel.classList.toggle("enlarged", Boolean(name));
  Object.assign(panel.querySelector(".enlarge"), { ariaLabel: words, title: words, textContent: name ? "×" : "⤢" });
  remember("enlarged", name);
}
