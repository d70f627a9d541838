// Holding control. Velocities come from this timer alone, so a page that is frozen sends none.

import { $, complain, fixed, setText } from "./dom.js";
import { Joystick } from "./joystick.js";
import { Keys } from "./keys.js";

const PERIOD_MS = 50;

const clamp = (value) => Math.max(-1, Math.min(1, value));

export class Driving {
  #link;
  #lease = null;
  /** Counts interruptions, to notice one that comes while control is being asked for. */
  #interruptions = 0;
  #keys;
  #stick;
  #slide;

  constructor(link) {
    this.#link = link;
    const active = () => this.inControl;
    const cancelled = () => this.lose("the touch was cancelled");
    this.#keys = new Keys(active);
    this.#stick = new Joystick($("stick"), active, cancelled);
    this.#slide = new Joystick($("slide"), active, cancelled);

    $("take").addEventListener("click", () => (this.inControl ? this.#handBack() : this.#take()));
    addEventListener("blur", () => this.lose("the window lost focus"));
    addEventListener("pagehide", () => this.lose("the page was left"));
    document.addEventListener("visibilitychange", () => document.hidden && this.lose("the page was hidden"));
    link.on("hello", ({ holonomic }) => ($("slide").hidden = $("slide-keys").hidden = !holonomic));
    link.on("change", () => {
      if (link.trouble) this.lose("the link was lost");
      else if (link.status.estop) this.estopped();
      this.#show();
    });
    setInterval(() => this.#drive(), PERIOD_MS);
  }

  get inControl() {
    return this.#lease !== null;
  }

  /** Stops the robot as a lost link does. Only a press of the button takes control again. */
  lose(why) {
    if (this.inControl) this.#tellRobot({ lost: true });
    this.#interrupt(why);
  }

  /** An e-stop takes control away by itself, and the robot's log then gives the true cause. */
  estopped() {
    this.#interrupt("the e-stop was pressed");
  }

  #interrupt(why) {
    this.#interruptions++;
    if (!this.inControl) return;
    this.#letGo();
    setText($("lost"), `Control was lost: ${why}. Take control again to drive.`);
  }

  async #take() {
    const before = this.#interruptions;
    try {
      this.#lease = (await this.#link.request("take")).lease;
    } catch (error) {
      return complain(error);
    }
    setText($("lost"), "");
    if (this.#interruptions !== before) this.lose("it was interrupted while being taken");
    this.#show();
  }

  #handBack() {
    this.#tellRobot({ lost: false });
    this.#letGo();
  }

  #tellRobot({ lost }) {
    // If this does not arrive, control lapses by itself.
    this.#link.request("release", { lease: this.#lease, lost }).catch(() => {});
  }

  #letGo() {
    this.#lease = null;
    for (const input of [this.#keys, this.#stick, this.#slide]) input.clear();
    this.#show();
  }

  #drive() {
    if (!this.inControl) return;
    if (this.#link.silent) return this.lose("the link was lost"); // Nobody drives blind.
    const { limits, holonomic } = this.#link.about;
    const [keys, lease, share] = [this.#keys.axes, this.#lease, $("speed").valueAsNumber];
    const forward = clamp(keys.forward + this.#stick.up);
    const turn = this.#link.status.rail ? 0 : clamp(keys.turn + this.#stick.left);
    const sideways = holonomic ? clamp(keys.sideways + this.#slide.left) : 0;
    const speed = (share * limits.speed) / Math.max(1, Math.hypot(forward, sideways));
    const twist = [forward * speed, sideways * speed, turn * share * limits.turn_rate];
    this.#link.request("velocity", { lease, twist }).catch((error) => {
      // One late command is no matter. After a run of them the robot itself takes control away.
      if (lease !== this.#lease || ["stale", "busy"].includes(error.code)) return;
      this.lose(error.code === "no_control" ? "the robot took it back" : error.message);
    });
    this.#stick.show(turn, forward);
    this.#slide.show(sideways, 0);
  }

  #show() {
    const { about, status, mayCommand, trouble } = this.#link;
    document.body.classList.toggle("driving", this.inControl);
    setText($("take"), this.inControl ? "Release control" : "Take control");
    $("take").classList.toggle("primary", !this.inControl);
    $("take").disabled = !this.inControl && (!mayCommand || status.estop);
    if (trouble) return setText($("holder"), "");
    const holder = status.control ? `${status.control} has control` : mayCommand ? "" : "a viewer can only e-stop";
    setText($("holder"), this.inControl ? "you have control" : holder);
    setText($("speed-set"), `${fixed($("speed").valueAsNumber * about.limits.speed, 2)} m/s`);
  }
}
