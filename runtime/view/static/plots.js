// Strip charts of any numeric field.

import { byId, element, freshContext, inWords, setText } from "./dom.js";

const COLOURS = ["#4db8ff", "#ffb547", "#3bd6d0", "#ff6fa5", "#b197fc", "#4fd68c"];
const MOST_CHARTS = 16;
const [TOP, LEFT] = [25, 46];

export class Plots {
  #charts = new Map();
  #made = 0;

  constructor(graph) {
    const [topic, field] = [byId("plot-topic"), byId("plot-field")];
    topic.append(new Option("Add…", ""), ...graph.topics.map((name) => new Option(name)));
    topic.onchange = () => (this.fields = null);
    field.onchange = () => {
      this.#add(topic.value, field.value);
      topic.value = "";
      topic.blur();
      field.hidden = true;
    };
    for (const plot of graph.plots) this.#add(...plot);
  }

  request() {
    this.inspected = byId("plot-topic").value;
    const plots = [...this.#charts.values()].map((chart) => [chart.topic, chart.field]);
    return { plots, inspect: this.inspected, window: Number(byId("plot-window").value) };
  }

  show({ plots = [], fields = [], time }) {
    const window = Number(byId("plot-window").value);
    for (const series of plots) this.#charts.get(`${series.topic} ${series.field}`)?.show(series, time, window);
    if (this.inspected !== byId("plot-topic").value || this.fields === fields.join()) return;
    this.fields = fields.join();
    const prompt = new Option(fields.length ? "Field…" : "No numbers yet", "");
    byId("plot-field").replaceChildren(prompt, ...fields.map((name) => new Option(name)));
    byId("plot-field").hidden = !this.inspected;
  }

  #add(topic, field) {
    const key = `${topic} ${field}`;
    if (this.#charts.has(key) || this.#charts.size >= MOST_CHARTS) return;
    const chart = new Chart(topic, field, COLOURS[this.#made++ % COLOURS.length], () => this.#charts.delete(key));
    this.#charts.set(key, chart);
    byId("charts").append(chart.panel);
  }
}

class Chart {
  constructor(topic, field, colour, onRemove) {
    Object.assign(this, { topic, field, colour, canvas: element("canvas"), value: element("output") });
    const remove = element("button", { ariaLabel: `Remove ${topic} ${field}` }, "×");
    const title = [element("span", {}, field), element("span", { className: "faint" }, topic)];
    const heading = element("div", {}, ...title, this.value, remove);
    this.panel = element("div", { className: "chart" }, this.canvas, heading);
    this.value.style.color = colour;
    this.value.ariaLive = "off";
    remove.onclick = () => {
      this.panel.remove();
      onRemove();
    };
  }

  show({ times, values }, end, window) {
    const look = [end, window, times.length, values.at(-1), this.canvas.clientWidth, this.canvas.clientHeight].join();
    if (look === this.look) return;
    this.look = look;
    setText(this.value, inWords(values.at(-1)));
    const { context, width, height } = freshContext(this.canvas);
    const [low, high] = roundRange(values.filter((value) => value !== null));
    const toX = (time) => width - 3 - ((end - time) / window) * (width - 3 - LEFT);
    const toY = (value) => TOP + ((high - value) / (high - low)) * (height - TOP - 6);
    Object.assign(context, { font: "10px system-ui, sans-serif", textAlign: "right", textBaseline: "middle" });
    for (const level of low < 0 && high > 0 ? [low, 0, high] : [low, high]) {
      context.fillStyle = "#2a3241";
      context.fillRect(LEFT, Math.round(toY(level)), width, 1);
      context.fillStyle = "#8f9bb0";
      if (level === low || level === high) context.fillText(String(level), LEFT - 5, toY(level), LEFT - 5);
    }
    context.beginPath();
    values.forEach((value, i) => {
      if (value === null) return;
      if ((values[i - 1] ?? null) === null) context.moveTo(toX(times[i]) - 0.5, toY(value));
      context.lineTo(toX(times[i]), toY(value));
    });
    Object.assign(context, { strokeStyle: this.colour, lineWidth: 1.5 });
    context.stroke();
  }
}

// Round numbers on either side of the values, so that the axis seldom jumps.
function roundRange(values) {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const step = 10 ** Math.floor(Math.log10(high - low || Math.abs(high) || 1));
  const room = high === low ? 1 : 0;
  const ends = [Math.floor(low / step + 1e-9) - room, Math.ceil(high / step - 1e-9) + room];
  return ends.map((count) => Number((count * step).toPrecision(10)));
}
