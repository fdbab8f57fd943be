// One view: its canvas, legend, zoom and clicks.

import { recall, remember } from "./address.js";
import { duration, element, freshContext, setText } from "./dom.js";
import { makeEnlargeable } from "./enlarge.js";
import { paint, paintRuler } from "./painter.js";

const MARGINS = { map: 16, picture: 0, apart: 5 };
const LEAST_EXTENT = 0.5;
const DRAG_PIXELS = 5;
const OLD_SECONDS = 1;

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
    this.note = element("span", { className: "note faint" });
    this.lags = element("p", { className: "lags" });
    this.panel = element(
      "section",
      { className: `view ${place}` },
      element("h2", { title }, title),
      element("div", { className: "tools" }, ...(place === "map" ? this.#zoomButtons() : [this.note])),
      element("div", { className: "body" }, this.canvas, this.lags),
      this.legend,
    );
    makeEnlargeable(this.panel, name);
    const [zoom, x, y] = place === "map" ? recall("zoom", []) : [];
    if ([zoom, x, y].every(Number.isFinite) && zoom > 0) this.#look(zoom, [x, y]);
    this.#followPointer();
    new ResizeObserver(() => this.#paint()).observe(this.canvas);
  }

  show(description, pieces) {
    const layers = description?.layers ?? [];
    this.bounds = description?.bounds ?? this.bounds;
    this.#layers = layers.map((layer) => ({ ...layer, pieces: layer.pieces.map((key) => pieces.get(key)) }));
    const listed = layers.map(({ name, colour, caption }) => name + colour + caption).join();
    if (layers.length && listed !== this.listed) this.#listLayers(layers, listed);
    this.#showAges(description ?? {});
    const now = this.#layers.flatMap((layer) => layer.pieces);
    if (now.length !== this.#painted.length || now.some((piece, i) => piece !== this.#painted[i])) this.#paint();
    this.#painted = now;
  }

  #showAges({ seq = null, age }) {
    setText(this.note, seq === null ? "" : `#${seq}${age > OLD_SECONDS ? `, ${duration(age)} old` : ""}`);
    this.note.classList.toggle("warn", age > OLD_SECONDS);
    const late = this.#layers.filter(({ name, lag, pieces }) => lag > 0 && pieces.length && this.#switches.get(name).checked);
    setText(this.lags, late.map(({ caption, lag }) => `${caption}: ${duration(lag)} older`).join("\n"));
  }

  #listLayers(layers, listed) {
    this.listed = listed;
    this.legend.hidden = this.place !== "map" && layers.length === 1 && (this.place === "apart" || layers[0].topic === this.name);
    const entries = layers.toReversed().map((layer) => {
      const checked = layer.shown !== recall("switched", []).includes(layer.name);
      const box = element("input", { type: "checkbox", checked });
      box.style.color = layer.colour;
      box.onchange = () => {
        const others = recall("switched", []).filter((name) => name !== layer.name);
        remember("switched", box.checked === layer.shown ? others : [...others, layer.name]);
        this.#paint();
      };
      this.#switches.set(layer.name, box);
      return element("label", { title: layer.topic }, box, layer.caption);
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
    this.#look(zoom, factor ? centre : null);
  }

  #look(zoom, centre) {
    [this.#zoom, this.#centre] = [zoom, centre];
    remember("zoom", centre ? [zoom, ...centre].map((number) => Number(number.toPrecision(7))) : []);
    this.panel.classList.toggle("zoomed", Boolean(centre));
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
      this.#look(this.#zoom, [press.lens.x - across / press.lens.scale, press.lens.y + down / press.lens.scale]);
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
