// Warnings, crashes, restarts and the first difference, above the timeline. Each leads to its moment.

import { byId, element } from "./dom.js";

const SIGNS = { crash: "✖", difference: "◆", restart: "↻", warning: "▲" }; // the gravest first
const WIDTH = 24;

export class Marks {
  #marks = [];

  constructor(goTo) {
    this.goTo = goTo;
    new ResizeObserver(() => this.#place()).observe(byId("marks"));
  }

  // Each mark is a time, a kind and a text.
  show(marks, begins, seconds) {
    Object.assign(this, { begins, seconds });
    this.#marks = marks.toSorted(([a], [b]) => a - b);
    this.#place();
  }

  // Those that would overlap share a button, which visits each in turn.
  #place() {
    const [groups, width] = [[], byId("marks").clientWidth];
    for (const mark of this.#marks) {
      const share = Math.min(Math.max((mark[0] - this.begins) / (this.seconds - this.begins) || 0, 0), 1);
      if (groups.length && (share - groups.at(-1).share) * width < WIDTH) groups.at(-1).marks.push(mark);
      else groups.push({ share, marks: [mark] });
    }
    const buttons = groups.map(({ share, marks }) => {
      const kinds = Object.keys(SIGNS).filter((kind) => marks.some((mark) => mark[1] === kind));
      const title = marks.slice(0, 8).map(([time, , text]) => `${time.toFixed(2)} s: ${text}`).join("\n");
      const button = element("button", { className: kinds[0], title, ariaLabel: title }, SIGNS[kinds[0]]);
      let visits = 0;
      button.onclick = () => this.goTo(marks[visits++ % marks.length][0]);
      button.style.left = `${100 * share}%`;
      return button;
    });
    byId("marks").replaceChildren(...buttons);
  }
}
