// The robot's log, newest last.

import { $, el, fixed } from "./dom.js";

const KEPT = 300;

function line({ event, level, t, ...fields }) {
  const details = Object.entries(fields)
    .map(([name, value]) => ` ${name}=${typeof value === "string" ? value : JSON.stringify(value)}`);
  const label = level === "info" ? event : `${level}: ${event}`;
  return el("li", { class: level }, el("time", {}, fixed(t, 1)), el("span", {}, label, el("small", {}, ...details)));
}

export function showLog(link) {
  const log = $("log");
  link.on("hello", () => log.replaceChildren());
  link.on("log", ({ events }) => {
    const atEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 24;
    log.append(...events.map(line));
    while (log.childElementCount > KEPT) log.firstElementChild.remove();
    if (atEnd) log.scrollTop = log.scrollHeight;
  });
}
