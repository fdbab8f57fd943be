// The actors in the order that data flows, with an arc for each edge and their figures beside them.

import { byId, element, setText } from "./dom.js";

const ROW = 24; // the height of a table cell in widgets.css
const RIGHT = 46;

export const hertz = (rate) => (rate === undefined ? "–" : rate.toFixed(rate && rate < 10 ? 1 : 0));
export const milliseconds = (seconds) => (Number.isFinite(seconds) ? `${(seconds * 1000).toFixed(0)} ms` : "–");

// The one that a user most likely wants to tune.
export function firstActor(actors) {
  const tunable = actors.filter((actor) => Object.keys(actor.controls).length);
  const commanding = tunable.findLast((actor) => Object.values(actor.outputs).includes("DriveCommand"));
  return (commanding ?? tunable[0] ?? actors[0])?.name;
}

export class GraphPanel {
  #rows = new Map();
  #arcs = [];

  constructor(actors, onChoose) {
    byId("actors").replaceChildren();
    const heights = new Map(actors.map((actor, row) => [actor.name, (row + 1.5) * ROW]));
    for (const { name, inputs } of actors) {
      for (const from of new Set(Object.values(inputs).map((topic) => topic.split(".")[0]))) {
        const [start, end] = [heights.get(from), heights.get(name)];
        const bend = RIGHT - 56 * Math.sqrt(Math.abs(end - start) / (actors.length * ROW));
        const arc = figure("path", { d: `M${RIGHT} ${start}C${bend} ${start} ${bend} ${end} ${RIGHT} ${end}` });
        this.#arcs.push({ from, to: name, arc });
      }
    }
    for (const actor of actors) {
      const cells = [actor.name, "", "", "", ""].map((text) => element("td", {}, text));
      const row = element("tr", { tabIndex: 0 }, ...cells);
      cells[0].append(element("span", { className: "state" }));
      row.onclick = row.onfocus = () => onChoose(actor.name);
      this.#rows.set(actor.name, { row, cells, dot: figure("circle", { cx: RIGHT, cy: heights.get(actor.name), r: 4 }) });
      byId("actors").append(row);
    }
    byId("edges").setAttribute("height", (actors.length + 1) * ROW);
  }

  // An actor's rate is that of its busiest port, and its latency the age of its oldest input.
  show(figures) {
    for (const [name, { row, cells, dot }] of this.#rows) {
      if (!Object.hasOwn(figures, name)) continue;
      const { state, inputs, outputs, dropped, restarts } = figures[name];
      const ports = Object.values(Object.keys(outputs).length ? outputs : inputs);
      const latency = Math.max(...Object.values(inputs).map((input) => input.latency ?? -Infinity));
      const texts = [hertz(Math.max(0, ...ports.map((port) => port.rate))), milliseconds(latency), dropped, restarts];
      texts.forEach((text, i) => setText(cells[i + 1], String(text)));
      cells[3].className = dropped ? "warn" : "faint";
      cells[4].className = restarts ? "bad" : "faint";
      row.title = row.dataset.state = dot.dataset.state = state;
      setText(cells[0].lastChild, state === "running" ? "" : ` ${state}`);
    }
  }

  highlight(chosen) {
    for (const [name, { row }] of this.#rows) row.classList.toggle("chosen", name === chosen);
    const [panel, top] = [byId("wiring"), [...this.#rows.keys()].indexOf(chosen) * ROW];
    panel.scrollTop = Math.min(Math.max(panel.scrollTop, top + 2 * ROW - panel.clientHeight), top + ROW);
    for (const { from, to, arc } of this.#arcs) arc.setAttribute("class", to === chosen ? "into" : from === chosen ? "from" : "");
    const arcs = this.#arcs.map(({ arc }) => arc).sort((a, b) => a.classList.length - b.classList.length);
    byId("edges").replaceChildren(...arcs, ...[...this.#rows.values()].map(({ dot }) => dot));
  }
}

function figure(tag, attributes) {
  const made = document.createElementNS(byId("edges").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}
