// Who gets a key. A key that drives, plays or stops must never change a parameter, nor the other way round.

import { isBox } from "./dom.js";

const VERTICAL = ["ArrowUp", "ArrowDown", "PageUp", "PageDown"];

// `onEscape` is called for an Escape that no box or list has taken.
export function guardKeys(onEscape) {
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (VERTICAL.includes(key) && target.matches?.("#params input")) event.preventDefault();
    if (key === "Enter" && isBox(target)) target.blur();
    if (key !== "Escape" || event.repeat) return;
    if (!isBox(target) && !target.matches?.("select")) return onEscape();
    target.dispatchEvent(new Event("revert"));
    target.blur();
  });
  // What was worked by the pointer does not keep the keys.
  addEventListener("click", ({ target, detail }) => {
    if (detail && target.closest?.("button, summary, label, input") && !isBox(target)) {
      setTimeout(() => isBox(document.activeElement) || document.activeElement.matches("select") || document.activeElement.blur());
    }
  });
  let isPointing = false;
  addEventListener("pointerdown", () => (isPointing = true));
  addEventListener("keyup", () => (isPointing = false));
  addEventListener("change", ({ target }) => isPointing && target.matches("select") && target.blur());
}
