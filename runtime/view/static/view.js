// One view: its canvas, legend, zoom and clicks.

import { element, freshContext } from "./dom.js";
import { paint, paintRuler } from "./painter.js";

const MARGINS = { map: 16, picture: 0, apart: 5 };
const LEAST_EXTENT = 0.5;
const DRAG_PIXELS = 5;

export class View {
  #switches = new Map();
  #layers = [];
  #painted = [];
  #zoom = 1;
  #centre = null;

  constructor({ name, title, place, rank }, onClick) {
    Object.assign(this, { name, place, rank });
    this.onClick = place === "apart" ? null : onClick;
    this.canvas = element("canvas", { role: "img", ariaLabel: title });
    this.legend = element("div", { className: "legend", hidden: place === "apart" });
    this.panel = element(
      "section",
      { className: `view ${place} ${this.onClick ? "clickable" : ""}` },
      element("h2", {}, title),
      element("div", { className: "tools" }, ...(place === "map" ? this.#zoomButtons() : [])),
      element("div", { className: "body" }, this.canvas),
      this.legend,
    );
    this.#followPointer();
    new ResizeObserver(() => this.#paint()).observe(this.canvas);
  }

  show(description, pieces) {
    const layers = description?.layers ?? [];
    this.bounds = description?.bounds ?? this.bounds;
    this.#layers = layers.map((layer) => ({ ...layer, pieces: layer.pieces.map((key) => pieces.get(key)) }));
    if (layers.some((layer) => !this.#switches.has(layer.name))) this.#listLayers(layers);
    const now = this.#layers.flatMap((layer) => layer.pieces);
    if (now.length !== this.#painted.length || now.some((piece, i) => piece !== this.#painted[i])) this.#paint();
    this.#painted = now;
  }

  #listLayers(layers) {
    const entries = layers.toReversed().map((layer) => {
      const box = this.#switches.get(layer.name) ?? element("input", { type: "checkbox", checked: layer.shown });
      box.style.color = layer.colour;
      box.onchange = () => this.#paint();
      this.#switches.set(layer.name, box);
      const isFirst = layers.find((other) => other.label === layer.label) === layer;
      return element("label", { title: layer.topic }, box, isFirst ? layer.label : layer.topic);
    });
    this.legend.replaceChildren(...entries);
  }

  #paint() {
    const { context, width, height } = freshContext(this.canvas);
    if (!this.bounds || !width || !height) return;
    const [left, bottom, right, top] = this.bounds;
    const fit = (room, extent) => Math.max(room - 2 * MARGINS[this.place], 1) / Math.max(extent, LEAST_EXTENT);
    const scale = this.#zoom * Math.min(fit(width, right - left), fit(height, top - bottom));
    const [x, y] = this.#centre ?? [(left + right) / 2, (bottom + top) / 2];
    const flip = this.place === "picture" ? 1 : -1;
    this.lens = { scale, flip, left: width / 2 - x * scale, top: height / 2 - y * scale * flip, x, y };
    context.save();
    if (this.place === "picture") {
      context.beginPath();
      context.rect(this.lens.left + left * scale, this.lens.top + bottom * scale, (right - left) * scale, (top - bottom) * scale);
      context.fillStyle = "#0e1117";
      context.fill();
      context.clip();
    }
    for (const layer of this.#layers.filter(({ name }) => this.#switches.get(name).checked)) {
      for (const shape of layer.pieces.flat()) paint(context, shape, layer.colour, this.lens);
    }
    context.restore();
    if (this.place === "map") paintRuler(context, scale, height);
  }

  #zoomButtons() {
    return [
      element("button", { ariaLabel: "Zoom out", onclick: () => this.#zoomBy(1 / 1.6) }, "−"),
      element("button", { ariaLabel: "Zoom in", onclick: () => this.#zoomBy(1.6) }, "+"),
      element("button", { onclick: () => this.#zoomBy(0) }, "Fit"),
    ];
  }

  // The point `about` stays where it is on the screen. A factor of 0 fits the view again.
  #zoomBy(factor, about = [this.lens.x, this.lens.y]) {
    const zoom = factor ? Math.min(Math.max(this.#zoom * factor, 0.02), 1000) : 1;
    const centre = [this.lens.x, this.lens.y].map((at, i) => about[i] + ((at - about[i]) * this.#zoom) / zoom);
    [this.#zoom, this.#centre] = [zoom, factor ? centre : null];
    this.panel.classList.toggle("zoomed", factor > 0);
    this.#paint();
  }

  #under({ offsetX, offsetY }) {
    const { left, top, scale, flip } = this.lens;
    return [(offsetX - left) / scale, ((offsetY - top) / scale) * flip];
  }

  #followPointer() {
    let press = null;
    this.canvas.onpointerdown = (event) => {
      press = this.lens && !event.button ? { x: event.clientX, y: event.clientY, lens: this.lens } : null;
    };
    this.canvas.onpointermove = (event) => {
      if (!press || !event.buttons) return;
      const [across, down] = [event.clientX - press.x, event.clientY - press.y];
      press.dragged ||= Math.hypot(across, down) > DRAG_PIXELS;
      if (!press.dragged || this.place !== "map" || (event.pointerType === "touch" && !this.#centre)) return;
      this.#centre = [press.lens.x - across / press.lens.scale, press.lens.y + down / press.lens.scale];
      this.#paint();
    };
    this.canvas.onclick = (event) => press && !press.dragged && this.#click(...this.#under(event));
    if (this.place !== "map") return;
    this.canvas.onwheel = (event) => {
      event.preventDefault();
      this.#zoomBy(Math.exp(-event.deltaY / 400), this.#under(event));
    };
  }

  #click(x, y) {
    const [left, top, right, bottom] = this.bounds;
    if (this.place === "map") this.onClick?.({ x, y });
    else if (left <= x && x <= right && top <= y && y <= bottom) this.onClick?.({ x, y, picture: this.name });
  }
}
