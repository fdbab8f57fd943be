// Play, pause, step, speed and scrubbing through a recording. The page keeps the time.

import { byId, isShortcut, setText } from "./dom.js";

export class Transport {
  #time = 0;
  #seconds = 0;
  #steps = 0;
  #isStepping = false;
  #playedAt = null;

  constructor() {
    byId("transport").hidden = false;
    byId("play").onclick = () => this.#play(this.#playedAt === null);
    byId("back").onclick = () => this.#step(-1);
    byId("forth").onclick = () => this.#step(1);
    byId("speed").onchange = ({ target }) => target.blur();
    byId("scrubber").oninput = ({ target }) => {
      [this.#time, this.#steps, this.#isStepping] = [target.valueAsNumber * this.#seconds, 0, false];
    };
    addEventListener("keydown", (event) => {
      const button = { Space: "play", ArrowLeft: "back", ArrowRight: "forth" }[event.code];
      if (!button || !isShortcut(event) || (button === "play" && event.target.matches("button, [type=checkbox]"))) return;
      event.preventDefault();
      if (!event.repeat || !this.#steps) byId(button).click();
    });
  }

  request() {
    if (this.#playedAt !== null) {
      const now = performance.now();
      this.#time += ((now - this.#playedAt) / 1000) * Number(byId("speed").value);
      this.#playedAt = now;
      if (this.#time >= this.#seconds) this.#play(false);
    }
    const step = Math.sign(this.#steps);
    [this.#steps, this.#isStepping] = [this.#steps - step, step !== 0];
    this.#time = Math.min(this.#time, this.#seconds);
    return { time: this.#time, step };
  }

  show({ time, seconds }) {
    this.#seconds = seconds;
    if (this.#isStepping) this.#time = time;
    byId("scrubber").value = seconds ? this.#time / seconds : 0;
    setText(byId("length"), `${seconds.toFixed(2)} s`);
  }

  #play(wanted) {
    if (wanted && this.#time >= this.#seconds) this.#time = 0;
    this.#playedAt = wanted ? performance.now() : null;
    setText(byId("play"), wanted ? "Pause" : "Play");
  }

  #step(direction) {
    this.#play(false);
    this.#steps += direction;
  }
}
