// A pad for one finger or the mouse. `left` and `up` run from -1 to 1, and are 0 unless it is held.

const DEAD_ZONE = 0.12;

function shaped(offset, reach) {
  const share = Math.min(1, Math.abs(offset) / reach);
  return share > DEAD_ZONE ? (Math.sign(offset) * (share - DEAD_ZONE)) / (1 - DEAD_ZONE) : 0;
}

export class Joystick {
  left = 0;
  up = 0;
  #pad;
  #pointer = null;

  constructor(pad, active, cancelled) {
    this.#pad = pad;
    const onOwn = (name, act) => pad.addEventListener(name, (event) => event.pointerId === this.#pointer && act(event));
    pad.addEventListener("pointerdown", (event) => {
      if (!active() || event.button !== 0 || this.#pointer !== null) return;
      this.#pointer = event.pointerId;
      pad.setPointerCapture(event.pointerId);
      this.#move(event);
    });
    onOwn("pointermove", (event) => this.#move(event));
    onOwn("pointerup", () => this.clear());
    onOwn("pointercancel", cancelled);
    onOwn("lostpointercapture", cancelled);
    pad.addEventListener("contextmenu", (event) => event.preventDefault()); // A long press is just driving.
  }

  clear() {
    [this.#pointer, this.left, this.up] = [null, 0, 0];
    this.show(0, 0);
  }

  /** Puts the knob where the command is, whether that came from here or from the keys. */
  show(left, up) {
    const scale = -this.#reach / Math.max(1, Math.hypot(left, up));
    this.#pad.firstElementChild.style.translate = `${left * scale}px ${up * scale}px`;
  }

  get #reach() {
    return (this.#pad.clientWidth - this.#pad.firstElementChild.clientWidth) / 2;
  }

  #move(event) {
    const box = this.#pad.getBoundingClientRect();
    this.left = shaped(box.x + box.width / 2 - event.clientX, this.#reach);
    this.up = shaped(box.y + box.height / 2 - event.clientY, this.#reach);
  }
}
