// Building the page. Strings only ever become text nodes, so nothing from the robot can be markup.

export const $ = (id) => document.getElementById(id);

export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(Boolean));
  return element;
}

/** Leaves equal text alone, or a screen reader would say it again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Calls `draw` only for new data, so that focus and selections outlast the telemetry. */
export function whenChanged(draw) {
  let last;
  return (data) => {
    const text = JSON.stringify(data);
    if (text !== last) draw(data);
    last = text;
  };
}

export function fixed(number, digits) {
  return Number.isFinite(number) ? (Number(number.toFixed(digits)) + 0).toFixed(digits) : "–";
}

const sentence = (text) => (text ? text[0].toUpperCase() + text.slice(1) : "");

let noticeTimer;

export function notify(text, kind = "") {
  Object.assign($("notice"), { textContent: sentence(text), className: kind });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => ($("notice").textContent = ""), 5000);
}

export const complain = (error) => notify(error.message, "refusal");
