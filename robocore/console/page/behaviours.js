// Behaviours by layer, with who holds each actuator and who is suppressed.

import { $, el, whenChanged } from "./dom.js";

function claimItem({ by, reason, actuator, winner, suppressed }) {
  const verdict = winner
    ? `is suppressed by ${winner} on the ${actuator}`
    : `holds the ${actuator}${suppressed.length ? `, suppressing ${suppressed.join(", ")}` : ""}`;
  return el("li", { class: winner ? "suppressed" : "holds" }, el("b", {}, by), ` ${verdict}`, el("small", {}, reason));
}

export function showBehaviours(link) {
  link.on("behaviours", whenChanged(({ layers, behaviours, claims }) => {
    const all = Object.entries(claims).flatMap(([actuator, queue]) => queue.map((claim, rank) => (
      { ...claim, actuator, winner: rank ? queue[0].by : null, suppressed: queue.slice(1).map(({ by }) => by) }
    )));
    $("layers").replaceChildren(...layers.map((layer) => {
      const claiming = all.filter((claim) => claim.layer === layer);
      const quiet = behaviours.filter((each) => each.layer === layer && !claiming.some(({ by }) => by === each.name));
      const items = [...claiming.map(claimItem), ...quiet.map(({ name }) => el("li", {}, name))];
      return el("li", {}, el("span", {}, layer), el("ul", {}, ...items));
    }));
  }));
}
