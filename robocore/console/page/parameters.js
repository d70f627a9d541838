// The numbers that an operator may change while the robot runs.

import { $, complain, el, notify, whenChanged } from "./dom.js";

const short = (number) => String(Number(number.toPrecision(6)));

export function showParameters(link) {
  const inputs = new Map();

  function row([name, low, high, about], index) {
    const input = el("input", { id: `parameter-${index}`, type: "number", step: "any", required: "" });
    const label = el("label", { for: input.id }, name, el("small", {}, `${about} From ${short(low)} to ${short(high)}.`));
    const form = el("form", {}, label, input, el("button", { "aria-label": `Set ${name}` }, "Set"));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const value = input.valueAsNumber;
      link.request("set", { parameter: name, value }).then(() => notify(`set ${name} to ${value}`), complain);
    });
    inputs.set(name, input);
    return form;
  }

  const build = whenChanged((rows) => {
    inputs.clear();
    $("parameters").replaceChildren(...(rows.length ? rows.map(row) : [el("p", { class: "hint" }, "There are none.")]));
  });

  link.on("parameters", ({ parameters }) => {
    build(Object.entries(parameters).map(([name, { low, high, about }]) => [name, low, high, about]));
    for (const [name, input] of inputs) {
      if (!input.form.matches(":focus-within")) input.value = short(parameters[name].value);
    }
  });
  link.on("change", () => {
    for (const input of inputs.values()) {
      for (const control of input.form.elements) control.disabled = !link.mayCommand;
    }
  });
}
