// The engraved score, and which note is selected in it.

import { byId, html, moveClass } from "./dom.js";
import { worded } from "./messages.js";
import { piece } from "./piece.js";

const score = byId("score");

/** `at` is a note's index, or null for the place after the last. Sends "change". */
export const selection = Object.assign(new EventTarget(), { at: null });

/** Between repeat signs, every pass plays the note that is drawn for the first. */
const drawn = (index) => piece.shown.notes[index]?.drawn;

export const noteElement = (index) => byId(`note-${drawn(index)}`);

/** A note's heads, and its column of harmonics. */
export const elementsOf = (index) => score.querySelectorAll(`[data-note="${drawn(index)}"]`);

export const reveal = (element) => element?.scrollIntoView({ block: "nearest" });

function explanation(note) {
  if (!piece.shown.notes.length) return ["Slide to a tone, and add it to begin."];
  if (!note) return worded(piece.shown.report || "Select a note to see why it is there.");
  const facts = [
    note.flow !== null && `flow ${note.flow.toFixed(2)}`,
    note.given && (note.fresh ? "kept" : "written in"),
    note.reason,
  ];
  const { number } = piece.shown.measures[note.measure];
  return [html("strong", {}, `${note.name}, bar ${number}: `), facts.filter(Boolean).join("; ")];
}

function select(index) {
  const note = piece.shown.notes[index];
  selection.at = note ? index : null;
  moveClass("selected", elementsOf(selection.at));
  byId("why").replaceChildren(...explanation(note));
  selection.dispatchEvent(new Event("change"));
}

/** Goes by the notes on the page, and so past a repeat's later passes. */
export function selectNeighbour(by) {
  const { notes } = piece.shown;
  const stops = [...notes.keys()].filter((index) => drawn(index) === index);
  const from = selection.at === null ? stops.length : stops.indexOf(drawn(selection.at));
  select(stops[Math.max(0, from + by)]);
  reveal(noteElement(selection.at ?? piece.shown.notes.length - 1));
}

/** Note heads are small, so a click that misses picks the nearest. */
function nearestNote({ target, clientX, clientY }) {
  const hit = target.closest("[data-note]");
  if (hit) return Number(hit.dataset.note);
  const distances = piece.shown.notes.map((_, index) => {
    const box = noteElement(index)?.getBoundingClientRect();
    if (!box) return Infinity;
    const across = clientX - (box.left + box.right) / 2;
    const down = Math.max(box.top - clientY, (clientY - box.bottom) / 4, 0);
    return Math.hypot(across, down);
  });
  return distances.indexOf(Math.min(...distances));
}

piece.addEventListener("drawn", () => {
  const { svg, title, composer, key, notes } = piece.shown;
  // Far quicker than DOMParser. The server serializes a tree, so the user's words arrive escaped.
  score.innerHTML = svg;
  score.firstElementChild.setAttribute("aria-hidden", true);
  byId("title").textContent = title;
  byId("byline").textContent = [composer, key].filter(Boolean).join(" · ");
  for (const element of notes.some((note) => note.fresh) ? score.querySelectorAll(".note") : []) {
    element.classList.toggle("fresh", Boolean(notes[element.dataset.note]?.fresh));
  }
  select(selection.at);
});

score.addEventListener("click", (event) => piece.shown && select(nearestNote(event)));
