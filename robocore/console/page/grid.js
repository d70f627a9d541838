// The `map` topic, as a picture with one pixel a cell.

import { placed } from "./view.js";

const FREE = [29, 38, 52];
const COSTLY = [112, 98, 58];
const OCCUPIED = [122, 138, 163];

function palette() {
  const colours = new Uint8ClampedArray(256 * 4); // What is unknown stays clear.
  for (let cost = 0; cost < 100; cost++) {
    colours.set([...FREE.map((free, part) => free + ((COSTLY[part] - free) * cost) / 100), 255], cost * 4);
  }
  colours.set([...OCCUPIED, 255], 100 * 4);
  return new Uint32Array(colours.buffer);
}

export async function unpackGrid({ rows, columns, resolution, origin, cells }) {
  const packed = Uint8Array.from(atob(cells), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const image = new ImageData(columns, rows);
  const [pixels, colours] = [new Uint32Array(image.data.buffer), palette()];
  for (let cell = 0; cell < pixels.length; cell++) pixels[cell] = colours[bytes[cell]];
  const [width, height] = [columns * resolution, rows * resolution];
  const corners = [[0, 0], [width, 0], [width, height], [0, height]].map((corner) => placed(origin, corner));
  return { picture: await createImageBitmap(image), resolution, origin, corners };
}

export function drawGrid(pen, view, { picture, resolution, origin }) {
  const cell = resolution * view.scale;
  pen.save();
  pen.translate(...view.toCanvas(origin));
  pen.rotate(-origin[2]);
  pen.scale(cell, -cell);
  pen.imageSmoothingEnabled = cell < 3; // Or thin walls would drop out of a small map.
  pen.drawImage(picture, 0, 0);
  pen.restore();
}
