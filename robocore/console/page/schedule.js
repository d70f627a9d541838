// The schedule, on a robot that has one. Times are shown as the robot writes them, in each entry's zone.

import { $, complain, el, notify, setText, whenChanged } from "./dom.js";

const REFRESH_MS = 3000;

const when = (time) => time.slice(0, 16).replace("T", " ");

export function showSchedule(link) {
  const form = $("add");

  // Asked twice by the button itself: a dialog would freeze the page, and its e-stop.
  function removeButton(name) {
    const button = el("button", { "aria-label": `Remove ${name}` }, "Remove");
    button.addEventListener("blur", () => setText(button, "Remove"));
    button.addEventListener("click", () => {
      if (button.textContent === "Remove") return setText(button, "Really?");
      link.request("schedule.remove", { entry: name }).then(refresh, complain);
    });
    return button;
  }

  const showEntries = whenChanged(([entries, mayCommand]) => {
    const items = entries.map(({ name, plan, cron, zone, next, source }) => el("li", {},
      el("div", {}, el("b", {}, name), " ", el("code", {}, plan),
        el("small", {}, `${cron ?? "once"} · ${zone}`), el("small", {}, next ? `next ${when(next)}` : "not due again")),
      source === "config" ? el("small", {}, "from the config") : mayCommand && removeButton(name)));
    $("entries").replaceChildren(...(items.length ? items : [el("li", { class: "hint" }, "Nothing is scheduled.")]));
  });

  const showRuns = whenChanged((runs) => {
    const items = runs.map(({ name, due, outcome, reason }) => el("li", { "data-state": outcome },
      el("div", {}, `${name} · ${when(due)}`, el("small", {}, reason)), el("small", {}, outcome))).reverse();
    $("history").replaceChildren(...(items.length ? items : [el("li", { class: "hint" }, "Nothing has run yet.")]));
  });

  async function refresh() {
    if ($("schedule-panel").hidden || link.trouble) return;
    try {
      showEntries([(await link.request("schedule.list")).entries, link.mayCommand]);
      showRuns((await link.request("schedule.history")).runs);
    } catch (error) {
      showEntries([[], null]);
      $("entries").replaceChildren(el("li", { class: "bad" }, `The schedule cannot be read: ${error.message}`));
    }
  }

  form.elements.kind.addEventListener("change", ({ target }) => {
    Object.assign(form.elements.when, { value: "", type: target.value === "at" ? "datetime-local" : "text" });
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const { plan, kind, when: time, zone, entry } = Object.fromEntries(new FormData(form));
    try {
      const added = await link.request("schedule.add", { plan, [kind]: time, zone: zone || null, entry: entry || null });
      setText($("add-error"), "");
      notify(`added ${added.name} to the schedule`);
      $("adding").open = false;
      refresh();
    } catch (error) {
      setText($("add-error"), error.message);
    }
  });

  let wasLive = false;
  link.on("hello", ({ calls, role }) => {
    $("schedule-panel").hidden = !calls.includes("schedule.list");
    $("adding").hidden = role !== "operator";
  });
  link.on("change", () => {
    $("add-entry").disabled = !link.mayCommand;
    if (!wasLive) refresh();
    wasLive = !link.trouble;
  });
  setInterval(refresh, REFRESH_MS);
}
