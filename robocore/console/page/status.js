// The banner, which says what the robot does or why it is stopped, and the readings under the map.

import { $, fixed, setText } from "./dom.js";

const degrees = (radians) => fixed((radians * 180) / Math.PI, 0);

/** A tone, a title and a reason. */
function headline({ trouble, status }) {
  if (trouble) return ["away", trouble.title, trouble.why];
  const { estop, stop_kind: kind, stopped_because: because, paused, control, driver, activity } = status;
  if (estop) return ["stop", "Emergency stop", kind === "estop" ? because : ""];
  if (!because) {
    const byHand = control && driver === "teleop";
    const doing = driver === "mission" && activity ? activity : driver && `${driver} holds the base`;
    return ["good", byHand ? "Driving by hand" : "Moving", byHand ? `${control} has control` : doing];
  }
  if (!["idle", "commanded"].includes(kind)) return ["warn", "Stopped", because];
  if (paused && !control) return ["warn", "Paused", paused];
  if (kind === "idle" && status.plan_running) return ["good", "Working", activity || because];
  return ["calm", kind === "idle" ? "Idle" : "Stopped", because];
}

function showReadings({ velocity: [vx, vy, omega], pose: [x, y, theta], rail, battery }) {
  setText($("speed-now"), `${fixed(vx < 0 ? -Math.hypot(vx, vy) : Math.hypot(vx, vy), 2)} m/s`);
  setText($("second-label"), rail ? "Confidence" : "Turn");
  setText($("second"), rail ? `${fixed(100 * rail.confidence, 0)}%` : `${degrees(omega)}°/s`);
  setText($("place"), rail ? `${fixed(rail.metres, 2)} m` : `${fixed(x, 1)}, ${fixed(y, 1)} · ${degrees(theta)}°`);
  setText($("battery"), battery === null ? "–" : `${fixed(100 * battery, 0)}%`);
  Object.assign($("charge"), { hidden: battery === null, value: battery ?? 0 });
}

export function showStatus(link) {
  link.on("hello", ({ robot, simulated, you, role }) => {
    document.title = `${robot} · robocore`;
    setText($("name"), robot);
    setText($("about"), [simulated && "simulated", `${you}, ${role}`].filter(Boolean).join(" · "));
  });
  link.on("status", showReadings);
  link.on("change", () => {
    const [tone, title, why] = headline(link);
    document.body.classList.toggle("away", Boolean(link.trouble));
    $("banner").dataset.tone = tone;
    setText($("state"), title);
    setText($("why"), why ?? "");
  });
}
