// Telling and asking the user.

import { byId, html } from "./dom.js";

const NOTICE_MS = 6000;
let fading;

export function notify(text, { bad = false } = {}) {
  const notice = byId("notice");
  notice.textContent = text;
  notice.classList.toggle("bad", bad);
  clearTimeout(fading);
  fading = setTimeout(() => notice.replaceChildren(), bad ? 3 * NOTICE_MS : NOTICE_MS);
}

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A message as this page shows it: `statements` set as code, and options named as their fields. */
export function worded(message) {
  const field = (option) => byId("filling").querySelector(`[data-option="${option}"]`);
  const named = (option) => (field(option) ? `“${field(option).textContent.trim()}”` : option);
  return message
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 ? html("code", {}, part) : part.replace(/--[a-z-]+/g, named)));
}

export const complain = (problem) =>
  notify(`${sentence(problem.message)}. ${problem.cure ?? ""}`, { bad: true });

/** Resolves to the key of the answer chosen, or to "" for Cancel. */
export function ask(question, answers) {
  const dialog = byId("question");
  byId("question-text").textContent = question;
  byId("answers").replaceChildren(
    html("button", { value: "", autofocus: "" }, "Cancel"),
    ...Object.entries(answers).map(([value, label]) => html("button", { value }, label)),
  );
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true });
  });
}
