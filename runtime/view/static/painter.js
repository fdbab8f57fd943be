// Painting the shapes of drawing/shapes.py. canvas.py is its counterpart for `clew render`.

// `lens` takes a view's x to `left + x * scale`, and its y to `top + y * scale * flip`.
export function paint(context, shape, colour, lens) {
  const [anchorX, anchorY] = shape.anchor ?? [0, 0];
  const unit = shape.anchor ? 1 : lens.scale;
  const toX = (x) => lens.left + anchorX * lens.scale + x * unit;
  const toY = (y) => lens.top + (anchorY * lens.scale + y * unit) * lens.flip;
  const width = Math.max(shape.width, shape.span * lens.scale);
  const [x, y, lastX, lastY] = shape.points[0];
  context.save();
  context.globalAlpha = shape.opacity;
  context.fillStyle = context.strokeStyle = shape.colour ?? colour;
  if (shape.kind === "raster") {
    context.imageSmoothingEnabled = Math.abs(lastX - x) * lens.scale < 3 * shape.bitmap.width;
    context.transform(toX(lastX) - toX(x), 0, 0, toY(lastY) - toY(y), toX(x), toY(y));
    context.drawImage(shape.bitmap, 0, 0, 1, 1);
  } else if (shape.kind === "text") {
    Object.assign(context, { font: `${width}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle" });
    context.fillText(shape.text, toX(x), toY(y));
  } else {
    context.beginPath();
    for (const figure of shape.points) {
      context.moveTo(toX(figure[0]), toY(figure[1]));
      if (shape.kind === "dots") context.arc(toX(figure[0]), toY(figure[1]), width / 2, 0, 2 * Math.PI);
      for (let i = 2; i < figure.length; i += 2) context.lineTo(toX(figure[i]), toY(figure[i + 1]));
    }
    context.lineWidth = width;
    if (shape.kind === "lines") context.stroke();
    else context.fill();
  }
  context.restore();
}

export async function decodeRaster(shape) {
  const text = atob(shape.pixels);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  shape.bitmap = await createImageBitmap(new Blob([bytes]));
  shape.pixels = null;
}

export function paintRuler(context, scale, height) {
  const decade = 10 ** Math.floor(Math.log10(110 / scale));
  const metres = [5, 2, 1].map((step) => step * decade).find((length) => length * scale <= 110) ?? decade;
  Object.assign(context, { fillStyle: "#8f9bb0", font: "11px system-ui, sans-serif", textBaseline: "middle" });
  context.fillRect(0, height - 7, metres * scale, 2);
  context.fillText(`${Number(metres.toPrecision(1))} m`, metres * scale + 6, height - 6);
}
