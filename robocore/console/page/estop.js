// The e-stop, and its reset.

import { $, complain, notify } from "./dom.js";
import { isTyping } from "./keys.js";

const WARN_AFTER_MS = 700;
const RETRY_AFTER_MS = 250;

export function offerEstop(link, driving) {
  let undelivered = false;
  let retry;

  async function deliver() {
    clearTimeout(retry);
    try {
      await link.request("estop", { reason: "pressed in the console" });
      undelivered = false;
      $("undelivered").hidden = true;
    } catch {
      clearTimeout(retry);
      if (undelivered) retry = setTimeout(deliver, RETRY_AFTER_MS);
    }
  }

  function stop() {
    undelivered = true;
    deliver();
    driving.estopped();
    setTimeout(() => ($("undelivered").hidden = !undelivered), WARN_AFTER_MS);
  }

  // On the way down: that is sooner, and a second finger, beside one on the joystick, makes no click.
  $("estop").addEventListener("pointerdown", stop);
  $("estop").addEventListener("click", (event) => event.detail === 0 && stop());
  addEventListener("keydown", (event) => {
    const panic = event.code === "Space" && driving.inControl && !isTyping(event.target);
    if ((event.key === "Escape" && !event.repeat) || panic) {
      event.preventDefault();
      stop();
    }
  }, { capture: true });

  $("reset").addEventListener("click", () => {
    link.request("reset").then(({ paused }) => paused && notify("the plan waits for Resume"), complain);
  });
  link.on("change", () => ($("reset").hidden = !(link.mayCommand && link.status.estop)));
}
