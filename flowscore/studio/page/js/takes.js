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

function tick({ number, kept }, music, place) {
  const box = html("input", { type: "checkbox", "aria-label": `Keep bar ${number}` });
  box.defaultChecked = kept;
  box.value = JSON.stringify([number, kept, music]);
  const cover = html("div", {}, html("label", { class: "tick" }, "keep", box));
  Object.assign(cover.style, place);
  return cover;
}

/** A tick that is not yet in the text lasts as long as its bar sounds the same. */
function drawTicks() {
  const { bars, notes } = piece.shown;
  const waiting = new Map(unwritten().map((box) => [box.value, box.checked]));
  const music = new Map(bars.map(({ number }) => [number, []]));
  for (const { bar, name } of notes) music.get(bar)?.push(name);
  const places = barPlaces();
  ticks.replaceChildren(...bars.map((bar, at) => tick(bar, music.get(bar.number), places[at])));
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
  all.checked = ticked === boxes().length;
  all.indeterminate = ticked > 0 && !all.checked;
  button.disabled = all.checked && !unwritten().length;
  button.classList.toggle("primary", unwritten().length > 0);
  const rest = html("span", { class: "if-roomy" }, ticked ? " the rest" : "");
  button.replaceChildren(...(all.checked ? ["Keep every bar"] : ["Recompose", rest]));
}

function stepTake(by) {
  inTurn(({ take, bars }) => {
    const current = boxes();
    const keep = bars.filter((_, index) => current[index].checked).map((bar) => bar.number);
    if (all.checked) notify("Every bar is kept. Untick some to hear other takes.");
    return rewrite("take", { take: all.checked ? take : Math.max(1, take + by), keep });
  });
}

export function toggleBar(number) {
  if (!ticks.hidden) boxes()[piece.shown.bars.findIndex((bar) => bar.number === number)]?.click();
}

piece.addEventListener("drawn", () => {
  const { take, source } = piece.shown;
  byId("take").value = `Take ${take}`;
  byId("previous-take").disabled = take <= 1;
  for (const part of [ticks, all.parentElement, byId("recompose")]) {
    part.hidden = Boolean(source.score);
  }
  drawTicks();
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
