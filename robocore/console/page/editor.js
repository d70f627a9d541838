// The plan editor. The robot checks the text, and its complaint is marked where it applies.

import { $, complain, el, notify, setText } from "./dom.js";

const CHECK_AFTER_MS = 350;

/** The text before, at and after a place. The robot counts from 1, in code points. */
function splitAt(text, line, column) {
  const lines = text.split("\n");
  const above = lines.slice(0, line - 1).map((each) => `${each}\n`).join("");
  const before = above + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("");
  const rest = text.slice(before.length);
  const word = rest.match(/^(?:'[^'\n]*'|"[^"\n]*"|[\w.-]+|.)/u)?.[0] ?? "";
  return [before, word || " ", rest.slice(word.length)];
}

export function offerEditor(link) {
  const editor = $("plan");
  let timer;

  function show(verdict = "", { code, line, column } = {}) {
    const [before, word, after] = line ? splitAt(editor.value, line, column ?? 1) : [editor.value];
    $("marks").replaceChildren(before, word ? el("mark", {}, word) : "", `${after ?? ""}\n`);
    editor.setAttribute("aria-invalid", code === "bad_input");
    $("verdict").className = code ? "bad" : "good";
    setText($("verdict"), line ? `Line ${line}, column ${column ?? 1}: ${verdict}` : verdict);
  }

  async function check() {
    const text = editor.value;
    if (!text.trim() || !link.mayCommand) return;
    try {
      const { steps } = await link.request("check", { text });
      if (text === editor.value) show(`The plan is good: ${steps.length} step${steps.length === 1 ? "" : "s"}.`);
    } catch (error) {
      if (text === editor.value) show(error.message, error);
    }
  }

  async function run() {
    const text = editor.value;
    clearTimeout(timer);
    try {
      const { number, queued } = await link.request("plan", { text, replace: $("replace").checked });
      notify(`plan ${number} ${queued ? "waits behind the one that runs" : "was accepted"}`);
    } catch (error) {
      if (error.code === "bad_input" && text === editor.value) show(error.message, error);
      else complain(error);
    }
  }

  const enable = () => ($("run").disabled = !link.mayCommand || !editor.value.trim());

  editor.addEventListener("input", () => {
    show();
    enable();
    clearTimeout(timer);
    timer = setTimeout(check, CHECK_AFTER_MS);
  });
  $("run").addEventListener("click", run);
  link.on("change", enable);
  link.on("hello", ({ missions, role }) => {
    editor.disabled = $("replace").disabled = role !== "operator";
    setText($("missions"), missions.join(", "));
    show();
  });
  link.on("status", ({ rail }) => (editor.placeholder = rail ? "GOTO(30)\nGOTO_BASE()" : "NAVIGATE(3, 2)\nWAIT(5)"));
}
