// The spec's text. Typing and the studio's own edits share one history, so one Undo serves both.

import { byId, html } from "./dom.js";
import { highlight } from "./highlight.js";
import { worded } from "./messages.js";

const TYPING_PAUSE_MS = 800;
const area = byId("spec");
let history = [{ text: "", caret: 0, kept: "" }];
let position = 0;
let lastTyped = -Infinity;

/** Sends "change" whenever the text has changed. */
export const editor = new EventTarget();

export const currentText = () => area.value;

/** The server's name for the bars kept in a score. They are not in the text, but Undo covers them. */
export const currentKept = () => history[position].kept;

function paint(problem, notices = []) {
  byId("highlighted").replaceChildren(...highlight(area.value, problem, notices));
}

function changed() {
  paint();
  byId("undo").disabled = position === 0;
  byId("redo").disabled = position === history.length - 1;
  editor.dispatchEvent(new Event("change"));
}

function record({ merge, kept = currentKept() }) {
  if (!merge) position += 1;
  history.splice(position, Infinity, { text: area.value, caret: area.selectionEnd, kept });
  changed();
}

function step(by) {
  const entry = history[position + by];
  if (!entry) return;
  position += by;
  area.value = entry.text;
  area.setSelectionRange(entry.caret, entry.caret);
  lastTyped = -Infinity;
  changed();
}

export const undo = () => step(-1);
export const redo = () => step(1);

/** Unlike scrollIntoView, this never moves the page itself. */
function scrollEditorTo({ offsetTop, offsetHeight }) {
  const pane = byId("editor");
  const least = offsetTop + 3 * offsetHeight - pane.clientHeight;
  pane.scrollTop = Math.min(offsetTop, Math.max(pane.scrollTop, least));
}

/** Replaces the text, as one step that can be undone. */
export function replaceText(text, kept = "") {
  if (text === area.value && kept === currentKept()) return;
  const before = area.value.split("\n");
  area.value = text;
  lastTyped = -Infinity;
  record({ merge: false, kept });
  const first = text.split("\n").findIndex((line, index) => line !== before[index]);
  if (first >= 0) scrollEditorTo(byId("highlighted").children[first]);
}

/** Begins another document, with no history. */
export function loadText(text) {
  area.value = text;
  history = [{ text: area.value, caret: 0, kept: "" }];
  position = 0;
  lastTyped = -Infinity;
  changed();
}

function explained({ line, message, cure }) {
  const where = line ? `Line ${line}: ` : "";
  return [html("strong", {}, ...worded(where + message)), ...worded(cure ?? "")];
}

/** An error stops the music; a notice only says what was assumed. */
export function showProblems(problem, notices) {
  area.setAttribute("aria-invalid", Boolean(problem));
  byId("problem").replaceChildren(...(problem ? explained(problem) : []));
  byId("notices").replaceChildren(...notices.map((each) => html("p", {}, ...explained(each))));
  if (problem || notices.length) paint(problem, notices);
}

area.addEventListener("input", ({ timeStamp }) => {
  record({ merge: timeStamp - lastTyped < TYPING_PAUSE_MS });
  lastTyped = timeStamp;
});

area.addEventListener("beforeinput", (event) => {
  const action = { historyUndo: undo, historyRedo: redo }[event.inputType];
  if (!action) return;
  event.preventDefault();
  action();
});

byId("undo").addEventListener("click", undo);
byId("redo").addEventListener("click", redo);
