// The list of plots, and the choosing of them.

import { recall, remember } from "./address.js";
import { Chart } from "./chart.js";
import { byId } from "./dom.js";

const COLOURS = ["#4db8ff", "#ffb547", "#3bd6d0", "#b197fc", "#4fd68c", "#f2f27a"];
const MOST_CHARTS = 16;
const isPlot = (plot) => Array.isArray(plot) && plot.length === 2 && plot.every((word) => typeof word === "string");

export class Plots {
  #charts = new Map();
  #made = 0;

  constructor(first, goTo) {
    this.goTo = goTo;
    const [topic, field, window] = ["plot-topic", "plot-field", "plot-window"].map(byId);
    topic.onchange = () => (this.fields = null);
    field.onchange = () => {
      this.add(topic.value, field.value);
      topic.value = "";
      field.hidden = true;
    };
    window.value = recall("window", window.value);
    window.value ||= "10";
    window.onchange = () => remember("window", window.value);
    for (const plot of recall("plots", first).filter(isPlot)) this.#make(...plot);
  }

  offer(topics) {
    byId("plot-topic").replaceChildren(new Option("Add…", ""), ...topics.map((name) => new Option(name)));
  }

  add(topic, field) {
    const chart = this.#make(topic, field);
    this.#remember();
    chart.panel.scrollIntoView({ block: "nearest" });
  }

  request() {
    [this.inspected, this.window] = [byId("plot-topic").value, Number(byId("plot-window").value)];
    return { plots: this.#listed(), inspect: this.inspected, window: this.window };
  }

  show({ plots = [], fields = [], time }) {
    for (const series of plots) this.#charts.get(`${series.topic} ${series.field}`)?.show(series, time, this.window);
    if (this.inspected !== byId("plot-topic").value || this.fields === fields.join()) return;
    this.fields = fields.join();
    const prompt = new Option(fields.length ? "Field…" : "No numbers yet", "");
    byId("plot-field").replaceChildren(prompt, ...fields.map((name) => new Option(name)));
    byId("plot-field").hidden = !this.inspected;
  }

  #listed() {
    return [...this.#charts.values()].map((chart) => [chart.topic, chart.field]);
  }

  #remember() {
    remember("plots", this.#listed());
  }

  // One too many takes the place of the oldest.
  #make(topic, field) {
    const key = `${topic} ${field}`;
    if (this.#charts.has(key)) return this.#charts.get(key);
    if (this.#charts.size >= MOST_CHARTS) this.#remove(this.#charts.keys().next().value);
    const chart = new Chart(topic, field, COLOURS[this.#made++ % COLOURS.length], () => this.#remove(key), this.goTo);
    this.#charts.set(key, chart);
    byId("charts").append(chart.panel);
    return chart;
  }

  #remove(key) {
    this.#charts.get(key).panel.remove();
    this.#charts.delete(key);
    this.#remember();
  }
}
