// Driving by keys and buttons. The robot moves only while requests keep coming.

import { byId, isShortcut } from "./dom.js";

const REPEAT_MS = 70;
const WAYS = {
  ArrowUp: "forward", KeyW: "forward", ArrowDown: "back", KeyS: "back",
  ArrowLeft: "left", KeyA: "left", ArrowRight: "right", KeyD: "right",
};

export function startDriving(send) {
  const held = new Map(); // by key or pointer
  const buttons = byId("pad").querySelectorAll("button");

  function steer() {
    const ways = new Set(held.values());
    for (const button of buttons) button.classList.toggle("held", ways.has(button.dataset.way));
    send({ forward: ways.has("forward") - ways.has("back"), left: ways.has("left") - ways.has("right") });
  }
  const hold = (holder, way) => !held.has(holder) && held.set(holder, way) && steer();
  const release = (holder) => held.delete(holder) && steer();
  const releaseAll = () => [...held.keys()].forEach(release);

  addEventListener("keydown", (event) => {
    if (event.metaKey) releaseAll(); // macOS reports no release of other keys while Command is down
    if (!WAYS[event.code] || !isShortcut(event)) return;
    event.preventDefault();
    hold(event.code, WAYS[event.code]);
  });
  addEventListener("keyup", (event) => release(event.code));
  for (const name of ["pointerup", "pointercancel"]) addEventListener(name, (event) => release(event.pointerId));
  // After any of these, a release would go unseen.
  for (const name of ["blur", "contextmenu", "pagehide", "visibilitychange"]) addEventListener(name, releaseAll);
  for (const button of buttons) {
    button.onpointerdown = (event) => !event.button && hold(event.pointerId, button.dataset.way);
    button.oncontextmenu = (event) => {
      event.preventDefault(); // a long touch is driving
      event.stopPropagation();
    };
  }
  setInterval(() => held.size && steer(), REPEAT_MS);
  byId("drive").hidden = false;
}
