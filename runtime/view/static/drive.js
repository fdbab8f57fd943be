// Driving by keys, buttons and gamepad. The robot moves only while requests keep coming.

import { byId, isBox, isPlain } from "./dom.js";
import { Gamepads } from "./gamepad.js";

const REPEAT_MS = 70;
const STILL = { forward: 0, left: 0 };
const WAYS = {
  ArrowUp: "forward", KeyW: "forward", ArrowDown: "back", KeyS: "back",
  ArrowLeft: "left", KeyA: "left", ArrowRight: "right", KeyD: "right",
};

export class Drive {
  #held = new Map(); // by key or pointer
  #gamepads = new Gamepads();
  #buttons = byId("pad").querySelectorAll("button");
  #operators = [];
  isMoving = false;

  // While `mustWait()`, as when a lower limit is on its way, the robot is kept still.
  constructor(send, mustWait) {
    Object.assign(this, { send, mustWait });
    addEventListener("keydown", (event) => this.#press(event));
    addEventListener("keyup", (event) => this.#release(event.code));
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, (event) => this.#release(event.pointerId));
    // After any of these, a release would go unseen.
    for (const name of ["blur", "contextmenu", "pagehide", "visibilitychange"]) addEventListener(name, () => this.#releaseAll());
    for (const button of this.#buttons) {
      button.onpointerdown = (event) => !event.button && this.#hold(event.pointerId, button.dataset.way);
      button.oncontextmenu = (event) => {
        event.preventDefault(); // a long touch is driving
        event.stopPropagation();
      };
    }
    byId("operator").onchange = () => this.#releaseAll();
    setInterval(() => this.#steer(), REPEAT_MS);
  }

  // With no operators there is nothing to drive.
  offer(operators) {
    if (operators.join() === this.#operators.join()) return;
    this.#releaseAll();
    this.#operators = operators;
    byId("operator").replaceChildren(...operators.map((name) => new Option(name)));
    byId("operator").hidden = operators.length < 2;
    byId("drive").hidden = !operators.length;
  }

  #press(event) {
    if (event.metaKey) this.#releaseAll(); // macOS reports no release of other keys while Command is down
    if (!this.#operators.length || !WAYS[event.code] || !isPlain(event) || isBox(event.target)) return;
    event.preventDefault();
    event.target.blur?.(); // a slider or list gives these keys up
    if (!event.repeat) this.#hold(event.code, WAYS[event.code]);
  }

  #hold(holder, way) {
    this.#held.set(holder, way);
    this.#steer();
  }

  #release(holder) {
    if (this.#held.delete(holder)) this.#steer();
  }

  #releaseAll() {
    this.#held.clear();
    this.#gamepads.distrust();
    this.#steer();
  }

  #steer() {
    if (!this.#operators.length) return;
    const ways = new Set(this.#held.values());
    const keys = { forward: ways.has("forward") - ways.has("back"), left: ways.has("left") - ways.has("right") };
    const pushed = document.hasFocus() && !document.hidden ? this.#gamepads.read() : this.#gamepads.distrust();
    const stick = this.mustWait() ? STILL : ways.size ? keys : (pushed ?? STILL);
    const shares = { forward: stick.forward, back: -stick.forward, left: stick.left, right: -stick.left };
    for (const button of this.#buttons) button.classList.toggle("held", shares[button.dataset.way] > 0);
    const wasMoving = this.isMoving;
    this.isMoving = Boolean(stick.forward || stick.left);
    if (this.isMoving || wasMoving) this.send({ ...stick, operator: byId("operator").value });
  }
}
