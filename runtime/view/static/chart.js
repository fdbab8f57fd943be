// A strip chart of one field. A value holds until the next message; through a gap it is dotted.

import { element, freshContext, inWords, setText } from "./dom.js";

const [TOP, LEFT, RIGHT, BOTTOM] = [28, 46, 4, 15];
const [RULE, FAINT, OTHER] = ["#2a3241", "#8f9bb0", "#ff6fa5"];

export class Chart {
  #pointer = null;

  constructor(topic, field, colour, onRemove, goTo) {
    Object.assign(this, { topic, field, colour, canvas: element("canvas"), value: element("output") });
    this.other = element("span", { className: "other" });
    this.readout = element("p", { className: "readout" });
    const remove = element("button", { ariaLabel: `Remove ${topic} ${field}`, onclick: onRemove }, "×");
    const title = [element("span", {}, field), element("span", { className: "faint", title: topic }, topic)];
    const heading = element("div", {}, ...title, this.value, this.other, remove);
    this.panel = element("div", { className: "chart" }, this.canvas, heading, this.readout);
    this.value.style.color = colour;
    this.value.ariaLive = "off";
    this.canvas.onpointermove = this.canvas.onpointerdown = ({ offsetX }) => this.#point(offsetX);
    this.canvas.onpointerleave = ({ pointerType }) => pointerType === "touch" || this.#point(null);
    this.canvas.ondblclick = ({ offsetX }) => this.series && goTo(this.#under(offsetX, this.series)?.time ?? this.end);
    new ResizeObserver(() => this.#paint()).observe(this.canvas);
  }

  show(series, end, window) {
    const look = JSON.stringify([series, end, window]);
    if (look === this.look) return;
    Object.assign(this, { look, series, end, window });
    setText(this.value, inWords(series.value));
    this.value.title = series.value ?? "";
    setText(this.other, series.other ? `B: ${inWords(series.other.value)}` : "");
    this.panel.ariaBusy = String(!series.whole);
    this.#paint();
  }

  #point(x) {
    this.#pointer = x;
    this.#paint();
  }

  #toX(time) {
    const right = this.canvas.clientWidth - RIGHT;
    return Math.max(right - ((this.end - time) / this.window) * (right - LEFT), LEFT);
  }

  // The message whose value holds there, or of those within two pixels the most outlying, so that a spike can be read.
  #under(x, { times, values }) {
    const held = times.findLastIndex((time) => this.#toX(time) <= x);
    const near = [...times.keys()].filter((i) => Math.abs(this.#toX(times[i]) - x) <= 2 && values[i] !== null);
    const usual = near.map((i) => values[i]).sort((a, b) => a - b)[near.length >> 1];
    const index = near.reduce((best, i) => (Math.abs(values[i] - usual) > Math.abs(values[best] - usual) ? i : best), held);
    return index < 0 ? null : { time: times[index], value: values[index] };
  }

  #paint() {
    if (!this.series) return;
    const { context, width, height } = freshContext(this.canvas);
    const lines = [[this.series.other, OTHER], [this.series, this.colour]].filter(([line]) => line);
    const [low, high] = roundRange(lines.flatMap(([line]) => line.values).filter((value) => value !== null));
    const toY = (value) => TOP + ((high - value) / (high - low)) * (height - TOP - BOTTOM);
    Object.assign(context, { font: "10px system-ui, sans-serif", textAlign: "right", textBaseline: "middle" });
    for (const level of low < 0 && high > 0 ? [low, 0, high] : [low, high]) {
      context.fillStyle = RULE;
      context.fillRect(LEFT, Math.round(toY(level)), width, 1);
      context.fillStyle = FAINT;
      if (level === low || level === high) context.fillText(String(level), LEFT - 5, toY(level), LEFT - 5);
    }
    this.#paintTimes(context, width, height);
    for (const [line, colour] of lines) this.#paintLine(context, line, colour, toY);
    const [ours, theirs] = [this.series, this.series.other].map((line) => line && this.#pointer && this.#under(this.#pointer, line));
    const twin = theirs ? `, B: ${inWords(theirs.value)}` : "";
    setText(this.readout, ours ? `${inWords(ours.value)} at ${ours.time.toFixed(3)} s${twin}` : "");
    if (!ours) return;
    context.fillStyle = FAINT;
    context.fillRect(this.#pointer, TOP, 1, height - TOP - BOTTOM);
    if (ours.value !== null) context.fillRect(this.#toX(ours.time) - 2.5, toY(ours.value) - 2.5, 5, 5);
    this.readout.classList.toggle("left", this.#pointer > width / 2);
  }

  #paintTimes(context, width, height) {
    const least = (this.window * 60) / Math.max(width - LEFT, 60);
    const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300].find((seconds) => seconds >= least) ?? 600;
    context.textAlign = "center";
    for (let count = Math.ceil(Math.max(this.end - this.window, 0) / step); count * step <= this.end; count++) {
      const x = this.#toX(count * step);
      context.fillStyle = RULE;
      context.fillRect(Math.round(x), TOP, 1, height - TOP - BOTTOM + 3);
      context.fillStyle = FAINT;
      context.fillText(`${Number((count * step).toFixed(1))} s`, Math.min(x, width - 16), height - 6);
    }
  }

  #paintLine(context, { times, values, gap, whole }, colour, toY) {
    const [solid, dotted] = [new Path2D(), new Path2D()];
    values.forEach((value, i) => {
      if (value === null) return;
      const until = times[i + 1] ?? (whole ? this.end : times[i]);
      const [x, next, y] = [this.#toX(times[i]), this.#toX(until), toY(value)];
      const hold = until - times[i] > gap ? dotted : solid;
      solid.moveTo(x, toY(values[i - 1] ?? value));
      solid.lineTo(x, y);
      solid.lineTo(x + 0.1, y);
      hold.moveTo(x, y);
      hold.lineTo(next, y);
    });
    Object.assign(context, { strokeStyle: colour, lineWidth: 1.5 });
    context.stroke(solid);
    context.setLineDash([1, 4]);
    context.stroke(dotted);
    context.setLineDash([]);
  }
}

// Round numbers on either side of the values, so that the axis seldom jumps.
function roundRange(values) {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const isFlat = high - low <= 1e-9 * Math.abs(high);
  const step = 10 ** Math.floor(Math.log10(isFlat ? Math.abs(high) || 1 : high - low));
  const ends = [Math.floor(low / step + 1e-9) - isFlat, Math.ceil(high / step - 1e-9) + isFlat];
  return ends.map((count) => Number((count * step).toPrecision(12)));
}
