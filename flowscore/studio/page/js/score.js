// The engraved score, and which note is selected in it.

import { byId, html, moveClass } from "./dom.js";
import { worded } from "./messages.js";
import { piece } from "./piece.js";

const score = byId("score");

/** `at` is a note's index, or null for the place after the last. Sends "change". */
export const selection = Object.assign(new EventTarget(), { at: null });

export const noteElement = (index) => byId(`note-${index}`);

/** A note's heads, and its column of harmonics. */
export const partsOf = (index) => score.querySelectorAll(`[data-note="${index}"]`);

export const reveal = (element) => element?.scrollIntoView({ block: "nearest" });

function explanation(note) {
  if (!piece.shown.notes.length) return ["Slide to a tone, and add it to begin."];
  if (!note) return worded(piece.shown.report || "Select a note to see why it is there.");
  const facts = [
    note.flow !== null && `flow ${note.flow.toFixed(2)}`,
    note.given && "written in",
    note.reason,
  ];
  return [html("strong", {}, `${note.name}, bar ${note.bar}: `), facts.filter(Boolean).join("; ")];
}

function select(index) {
  const note = piece.shown.notes[index];
  selection.at = note ? index : null;
  moveClass("selected", partsOf(selection.at));
  byId("why").replaceChildren(...explanation(note));
  selection.dispatchEvent(new Event("change"));
}

export function selectNeighbour(by) {
  select(Math.max(0, (selection.at ?? piece.shown.notes.length) + by));
  reveal(noteElement(selection.at ?? piece.shown.notes.length - 1));
}

/** Note heads are small, so a click that misses picks the nearest. */
function nearestNote({ target, clientX, clientY }) {
  const hit = target.closest("[data-note]");
  if (hit) return Number(hit.dataset.note);
  const distances = piece.shown.notes.map((_, index) => {
    const box = noteElement(index).getBoundingClientRect();
    const across = clientX - (box.left + box.right) / 2;
    const down = Math.max(box.top - clientY, (clientY - box.bottom) / 4, 0);
    return Math.hypot(across, down);
  });
  return distances.indexOf(Math.min(...distances));
}

piece.addEventListener("drawn", () => {
  const { svg, title, composer, key, notes, source } = piece.shown;
  const parsed = new DOMParser().parseFromString(svg, "image/svg+xml");
  score.replaceChildren(parsed.documentElement);
  score.firstElementChild.setAttribute("aria-hidden", true);
  byId("title").textContent = title;
  byId("byline").textContent = [composer, key].filter(Boolean).join(" · ");
  if (source.score) {
    moveClass("fresh", notes.flatMap(({ given }, index) => (given ? [] : [...partsOf(index)])));
  }
  select(selection.at);
});

score.addEventListener("click", (event) => piece.shown && select(nearestNote(event)));
