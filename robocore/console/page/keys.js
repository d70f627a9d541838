// The driving keys, by their place on the keyboard and not by their letter.

const KEYS = {
  forward: [["KeyW", "ArrowUp"], ["KeyS", "ArrowDown"]],
  turn: [["KeyA", "ArrowLeft"], ["KeyD", "ArrowRight"]],
  sideways: [["KeyQ"], ["KeyE"]],
};
const CODES = Object.values(KEYS).flat(2);

export const isTyping = (target) => target.matches?.("textarea, select, input:not([type=range])");

export class Keys {
  #down = new Set();

  constructor(active) {
    addEventListener("keydown", (event) => {
      // A shortcut can swallow the release of any key that is down.
      if (event.ctrlKey || event.metaKey || event.altKey) return this.clear();
      const slides = event.code.startsWith("Arrow") && event.target.type === "range";
      if (!active() || !CODES.includes(event.code) || isTyping(event.target) || slides) return;
      event.preventDefault();
      if (!event.repeat) this.#down.add(event.code); // A key held from before must be pressed anew.
    });
    addEventListener("keyup", (event) => this.#down.delete(event.code), { capture: true });
    addEventListener("focusin", (event) => isTyping(event.target) && this.clear());
    addEventListener("contextmenu", () => this.clear());
  }

  /** `forward`, `turn` and `sideways`, each -1, 0 or 1. */
  get axes() {
    const any = (codes) => codes.some((code) => this.#down.has(code));
    return Object.fromEntries(Object.entries(KEYS).map(([axis, [more, less]]) => [axis, any(more) - any(less)]));
  }

  clear() {
    this.#down.clear();
  }
}
