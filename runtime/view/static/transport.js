// Play, pause, step, speed and scrubbing through a recording. The page keeps the time.

import { recall, remember } from "./address.js";
import { byId, isPlain, setText } from "./dom.js";

export class Transport {
  #time;
  #seconds = Infinity;
  #steps = [];
  #isStepping = false;
  #playedAt = null;
  begins = 0;

  constructor(time) {
    this.#time = recall("t", time);
    this.hasMoved = recall("t", -1) >= 0;
    byId("transport").hidden = false;
    byId("play").onclick = () => this.#play(this.#playedAt === null);
    byId("back").onclick = () => this.step(-1);
    byId("forth").onclick = () => this.step(1);
    byId("scrubber").oninput = ({ target }) => this.#move(this.begins + target.valueAsNumber * (this.#seconds - this.begins));
    addEventListener("keydown", (event) => {
      const button = { Space: "play", ArrowLeft: "back", ArrowRight: "forth" }[event.code];
      const keepsIt = button === "play" ? "select, :is(main, header) :is(button, input, summary)" : "select";
      if (!button || !isPlain(event) || event.target.matches?.(keepsIt)) return;
      event.preventDefault();
      if (event.target.matches?.("footer button")) event.target.blur(); // or it would be clicked as well
      if (!event.repeat || (button !== "play" && !this.#steps.length)) byId(button).click();
    });
  }

  goTo(time) {
    this.#play(false);
    this.#move(time);
  }

  // Along a topic, or else the one that the server chooses.
  step(step, along = "") {
    this.#play(false);
    this.#steps.push({ step, along });
  }

  request() {
    if (this.#playedAt !== null) {
      const now = performance.now();
      this.#time += ((now - this.#playedAt) / 1000) * Number(byId("speed").value);
      this.#playedAt = now;
      if (this.#time >= this.#seconds) this.#play(false);
    }
    const step = this.#steps.shift();
    this.#isStepping = Boolean(step);
    this.#time = Math.min(Math.max(this.#time, this.begins), this.#seconds);
    return { time: this.#time, ...step };
  }

  show({ time, seconds }) {
    this.#seconds = seconds;
    if (this.#isStepping) this.#time = time;
    byId("scrubber").value = (this.#time - this.begins) / (seconds - this.begins) || 0;
    setText(byId("length"), `${seconds.toFixed(2)} s`);
    if (this.hasMoved) remember("t", time);
  }

  #move(time) {
    [this.#time, this.#steps, this.#isStepping, this.hasMoved] = [time, [], false, true];
  }

  #play(wanted) {
    if (wanted && this.#time >= this.#seconds) this.#time = 0;
    [this.#playedAt, this.hasMoved] = [wanted ? performance.now() : null, true];
    setText(byId("play"), wanted ? "Pause" : "Play");
  }
}
