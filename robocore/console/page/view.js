// Which part of the world the canvas shows. The world is in metres with y up; the canvas in CSS pixels.

const MIN_SCALE = 0.2;
const MAX_SCALE = 600;
const MARGINS = { side: 16, top: 54, bottom: 38 };

const allowed = (scale) => Math.max(MIN_SCALE, Math.min(MAX_SCALE, scale));

export class View {
  centre = [0, 0];
  /** Pixels a metre. */
  scale = 40;
  width = 1;
  height = 1;

  toCanvas([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  toWorld([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  pan(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
  }

  /** What is under `about` stays there. */
  zoom(factor, about = [this.width / 2, this.height / 2]) {
    const held = this.toWorld(about);
    this.scale = allowed(this.scale * factor);
    const [x, y] = this.toCanvas(held);
    this.pan(about[0] - x, about[1] - y);
  }

  fit(points) {
    const range = (axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis])));
    const [[left, right], [low, high]] = [range(0), range(1)];
    const across = (this.width - 2 * MARGINS.side) / Math.max(right - left, 1);
    const upward = (this.height - MARGINS.top - MARGINS.bottom) / Math.max(high - low, 1);
    this.scale = allowed(Math.min(across, upward));
    this.centre = [(left + right) / 2, (low + high) / 2];
    this.pan(0, (MARGINS.top - MARGINS.bottom) / 2);
  }
}

/** A point given in the frame of a pose, in the world's. */
export function placed([x, y, theta], [ahead, left]) {
  const [cos, sin] = [Math.cos(theta), Math.sin(theta)];
  return [x + cos * ahead - sin * left, y + sin * ahead + cos * left];
}
