// The set of views, and the pieces that they are made of. The server sends a piece only when it changes.

import { byId } from "./dom.js";
import { decodeRaster } from "./painter.js";
import { View } from "./view.js";

export class Views {
  #views = new Map();
  #pieces = new Map();

  onClick = null;

  // The server has begun afresh, perhaps with another graph.
  begin(onClick) {
    this.onClick = onClick;
    document.body.classList.toggle("clickable", Boolean(onClick));
  }

  async show(frame) {
    if (!frame.views) return;
    const rasters = Object.values(frame.pieces).flat().filter((shape) => shape.kind === "raster");
    await Promise.all(rasters.map(decodeRaster));
    const keys = frame.views.flatMap((view) => view.layers.flatMap((layer) => layer.pieces));
    const pieces = new Map(keys.map((key) => [key, frame.pieces[key] ?? this.#pieces.get(key)]));
    for (const [key, shapes] of this.#pieces) {
      if (pieces.get(key) !== shapes) shapes.forEach((shape) => shape.bitmap?.close());
    }
    this.#pieces = pieces;
    const now = new Map(frame.views.map((view) => [view.name, view]));
    for (const view of frame.views) if (!this.#views.has(view.name)) this.#add(view);
    for (const [name, view] of this.#views) view.show(now.get(name), pieces);
  }

  // A view keeps its panel once it has appeared, so that scrubbing to the start does not move the page.
  #add(description) {
    this.#views.set(description.name, new View(description, (click) => this.onClick?.(click)));
    const [first, ...others] = [...this.#views.values()].sort((a, b) => a.rank - b.rank);
    byId("stage").replaceChildren(first.panel);
    byId("views").replaceChildren(...others.map((view) => view.panel));
  }
}
