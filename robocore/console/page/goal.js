// Setting a goal on the map. It takes a press of the button first, so that a stray touch moves nothing.

import { $, complain, notify, setText } from "./dom.js";

const HEADING_AFTER_PX = 14;

/** The point of a line that is nearest to another, and how many metres along the line it lies. */
function alongRail(line, [x, y]) {
  let [best, before] = [{ gap: Infinity }, 0];
  for (let index = 1; index < line.length; index++) {
    const [[ax, ay], [bx, by]] = [line[index - 1], line[index]];
    const length = Math.hypot(bx - ax, by - ay);
    const share = Math.max(0, Math.min(1, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / length ** 2 || 0));
    const point = [ax + share * (bx - ax), ay + share * (by - ay)];
    const gap = Math.hypot(point[0] - x, point[1] - y);
    if (gap < best.gap) best = { gap, point, metres: before + share * length };
    before += length;
  }
  // Short of the very end, which on a loop would mean a whole lap.
  return { point: best.point, metres: Math.min(Math.round(best.metres * 10), Math.ceil(before * 10 - 1.5)) / 10 };
}

export class Goal {
  /** While it is aimed: its `point`, and a `heading` or its `metres` along the rail. */
  aiming = null;
  #armed = false;
  #rail = null;
  #link;
  #view;
  #redraw;

  constructor(link, view, redraw) {
    [this.#link, this.#view, this.#redraw] = [link, view, redraw];
    $("goal").addEventListener("click", () => this.#arm(!this.#armed));
    link.on("scene", ({ rail }) => (this.#rail = rail?.line));
    link.on("change", () => {
      $("goal").disabled = !link.mayCommand || link.status.estop;
      if ($("goal").disabled && this.#armed) this.#arm(false);
    });
  }

  begin(pixel) {
    if (!this.#armed) return;
    this.aiming = { point: this.#view.toWorld(pixel) };
    this.aim(pixel);
  }

  aim(pixel) {
    if (this.#rail) {
      this.aiming = alongRail(this.#rail, this.#view.toWorld(pixel));
    } else {
      const [x, y] = this.#view.toCanvas(this.aiming.point);
      const [right, up] = [pixel[0] - x, y - pixel[1]];
      this.aiming.heading = Math.hypot(right, up) > HEADING_AFTER_PX ? Math.atan2(up, right) : undefined;
    }
    this.#redraw();
  }

  drop() {
    this.aiming = null;
    this.#redraw();
  }

  send() {
    if (!this.aiming) return;
    const { point: [x, y], heading, metres } = this.aiming;
    this.#arm(false);
    const sent = metres === undefined
      ? this.#link.request("goal", { x, y, theta: heading })
      : this.#link.request("plan", { text: `GOTO(${metres})`, replace: true });
    const waits = this.#link.status.control ? ", once control is released" : "";
    sent.then(({ steps }) => notify(`goal set: ${steps.join("; ")}${waits}`), complain);
  }

  #arm(armed) {
    this.#armed = armed;
    $("goal").setAttribute("aria-pressed", armed);
    $("map").classList.toggle("aiming", armed);
    $("goal-hint").hidden = !armed;
    setText($("goal-hint"), this.#rail ? "Click a place on the rail." : "Click the goal. Drag for a heading.");
    this.drop();
  }
}
