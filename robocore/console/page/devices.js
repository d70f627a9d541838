// Each device's health, with those in trouble first.

import { $, el, fixed, setText } from "./dom.js";

function item({ name, driver, required, age_s: age, trouble }) {
  return el("li", { class: trouble ? "bad" : "" },
    el("span", {}, name),
    el("small", {}, required ? `${driver} · required` : driver),
    el("small", {}, age !== null && `${fixed(age, 1)} s`),
    trouble && el("p", {}, trouble));
}

export function showDevices(link) {
  link.on("devices", ({ devices }) => {
    const troubled = devices.filter((device) => device.trouble);
    $("devices").replaceChildren(...[...troubled, ...devices.filter((device) => !device.trouble)].map(item));
    setText($("health"), troubled.length ? `${troubled.length} in trouble` : "all well");
  });
}
