// Playing the melody, with the sounding note lit.

import { byId, moveClass } from "./dom.js";
import { piece, same } from "./piece.js";
import { noteElement, partsOf, reveal, selection } from "./score.js";
import { clock, sound } from "./sound.js";

const TICK_MS = 25;
/** Longer than the second for which a background tab's timers may sleep. */
const SCHEDULE_AHEAD = 1.5;
const LEAD_IN = 0.08;
const button = byId("play");
let playing = null;

function stop() {
  if (!playing) return;
  clearInterval(playing.timer);
  for (const fade of playing.fades) fade();
  playing = null;
  moveClass("sounding", []);
  button.textContent = "Play";
}

function play(first) {
  const { notes, partials, source } = piece.shown;
  const origin = clock() + LEAD_IN - notes[first].start;
  const fades = [];
  let next = first;

  function advance() {
    const now = clock() - origin;
    for (; notes[next]?.start < now + SCHEDULE_AHEAD; next += 1) {
      const { hertz, seconds, start } = notes[next];
      fades.push(sound(hertz, partials, seconds, origin + start));
    }
    const index = notes.findLastIndex((note) => note.start <= now);
    const over = index < first || now > notes[index].start + notes[index].seconds;
    if (over && index === notes.length - 1) return stop();
    if (over) return moveClass("sounding", []);
    if (noteElement(index).classList.contains("sounding")) return;
    moveClass("sounding", partsOf(index));
    reveal(noteElement(index));
  }

  playing = { source, fades, timer: setInterval(advance, TICK_MS) };
  button.textContent = "Stop";
}

export function togglePlay({ fromSelection = false } = {}) {
  if (playing) stop();
  else if (piece.shown?.notes.length) play((fromSelection && selection.at) || 0);
}

/** When the music changes while it plays, as on the next take, the new music starts. */
piece.addEventListener("drawn", () => {
  if (!playing || same(playing.source, piece.shown.source)) return;
  stop();
  togglePlay();
});

button.addEventListener("click", () => togglePlay());
