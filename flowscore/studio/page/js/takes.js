// Stepping through takes, and the ticks that say which bars to keep.
// A tick reaches the text only with the next take: written at once, it would change the other bars.

import { barPlaces } from "./bar-places.js";
import { byId, html } from "./dom.js";
import { notify } from "./messages.js";
import { inTurn, piece, rewrite } from "./piece.js";

const ticks = byId("ticks");
const all = byId("keep-all");

const boxes = () => [...ticks.querySelectorAll("input")];
const unwritten = () => boxes().filter((box) => box.checked !== box.defaultChecked);

function tick({ number, played, kept }, index, music, place) {
  const box = html("input", { type: "checkbox", "aria-label": `Keep bar ${number}` });
  box.defaultChecked = kept;
  box.value = JSON.stringify([played, kept, music]);
  box.dataset.measure = index;
  const cover = html("div", {}, html("label", { class: "tick" }, html("span", {}, "keep"), box));
  Object.assign(cover.style, place);
  return cover;
}

/** A tick that is not yet in the text lasts as long as its bar sounds the same. */
function drawTicks() {
  const { measures, notes } = piece.shown;
  const waiting = new Map(unwritten().map((box) => [box.value, box.checked]));
  const music = measures.map(() => []);
  for (const { measure, name } of notes) music[measure].push(name);
  const places = barPlaces();
  ticks.replaceChildren(
    ...measures.flatMap((bar, at) => (bar.keepable ? [tick(bar, at, music[at], places[at])] : [])),
  );
  for (const box of boxes()) {
    box.checked = waiting.get(box.value) ?? box.checked;
    waiting.delete(box.value);
  }
  if ([...waiting.values()].includes(true) && document.activeElement === byId("spec")) {
    notify("Typing changed a ticked bar. Undo, tick it, and recompose to keep it.", { bad: true });
  }
}

function showTicked() {
  const ticked = boxes().filter((box) => box.checked).length;
  const button = byId("recompose");
  all.checked = ticked > 0 && ticked === boxes().length;
  all.indeterminate = ticked > 0 && !all.checked;
  button.disabled = all.checked && !unwritten().length;
  button.classList.toggle("primary", unwritten().length > 0);
  const rest = html("span", { class: "if-roomy" }, ticked ? " the rest" : "");
  button.replaceChildren(...(all.checked ? ["Keep every bar"] : ["Recompose", rest]));
}

function stepTake(by) {
  inTurn(({ take, measures }) => {
    const ticked = boxes().filter((box) => box.checked);
    const keep = ticked.flatMap((box) => measures[box.dataset.measure].played);
    if (all.checked) notify("Every bar is kept. Untick some to hear other takes.");
    return rewrite("take", { take: all.checked ? take : Math.max(1, take + by), keep });
  });
}

export const toggleBar = (index) => ticks.querySelector(`[data-measure="${index}"]`)?.click();

piece.addEventListener("drawn", () => {
  const { take } = piece.shown;
  byId("take").value = `Take ${take}`;
  byId("previous-take").disabled = take <= 1;
  drawTicks();
  all.parentElement.hidden = byId("recompose").hidden = !boxes().length;
  showTicked();
});

all.addEventListener("change", () => {
  for (const box of boxes()) box.checked = all.checked;
  showTicked();
});
ticks.addEventListener("change", showTicked);
byId("previous-take").addEventListener("click", () => stepTake(-1));
byId("next-take").addEventListener("click", () => stepTake(1));
byId("recompose").addEventListener("click", () => stepTake(1));
