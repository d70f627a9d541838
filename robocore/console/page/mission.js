// The mission tree, with pause, resume and abort.

import { $, complain, el, fixed, setText, whenChanged } from "./dom.js";

function branch({ mission, state, reason, children, left_out: leftOut }) {
  const name = mission.split(/(?=\()/).flatMap((part) => [part, el("wbr")]);
  const step = el("div", { class: "step", "data-state": state },
    el("code", {}, ...name), el("small", {}, state), reason && reason !== "done" && el("p", {}, reason));
  const more = leftOut && el("li", { class: "hint" }, `and ${leftOut} more`);
  return el("li", {}, step, children.length && el("ul", {}, ...children.map(branch), more));
}

export function showMission(link) {
  link.on("plan", whenChanged(({ tree }) => {
    const list = $("tree");
    list.replaceChildren(tree ? branch(tree) : el("li", { class: "hint" }, "No plan has run yet."));
    const present = [...list.querySelectorAll("[data-state=running]")].at(-1);
    if (present && !list.matches(":hover, :focus")) {
      list.scrollTop += present.getBoundingClientRect().y - list.getBoundingClientRect().y - list.clientHeight / 2;
    }
  }));

  link.on("change", () => {
    const { plan_running: running, paused, estop, fraction } = link.status ?? {};
    $("pause").disabled = !(link.mayCommand && running && !paused);
    $("resume").disabled = !(link.mayCommand && paused && !estop);
    $("resume").classList.toggle("primary", Boolean(paused));
    $("abort").disabled = !(link.mayCommand && running);
    const known = running && Number.isFinite(fraction);
    Object.assign($("progress"), { hidden: !known, value: known ? fraction : 0 });
    setText($("percent"), running && paused ? "paused" : known ? `${fixed(100 * fraction, 0)}%` : "");
  });

  for (const op of ["pause", "resume", "abort"]) {
    $(op).addEventListener("click", () => link.request(op, { reason: "from the console" }).catch(complain));
  }
}
