// Playing the melody over its chords or other parts, with the sounding note lit.

import { byId, moveClass } from "./dom.js";
import { piece, same } from "./piece.js";
import { noteElement, elementsOf, reveal, selection } from "./score.js";
import { clock, sound } from "./sound.js";

const TICK_MS = 25;
/** Longer than the second for which a background tab's timers may sleep. */
const SCHEDULE_AHEAD = 1.5;
const LEAD_IN = 0.08;
/** The other parts together, beside the melody's 1. They are duller too, which costs less. */
const ACCOMPANIMENT = { loudness: 0.65, partials: 3 };
const alone = byId("alone");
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

/** Each sound of the other parts, the softer the more of them there are at once. */
function under({ accompaniment, partials }) {
  let sounding = [];
  let most = 2;
  for (const { start, seconds } of accompaniment) {
    sounding = [...sounding.filter((end) => end > start + 0.001), start + seconds];
    most = Math.max(most, sounding.length);
  }
  const loudness = ACCOMPANIMENT.loudness / most ** 0.75;
  const few = partials.slice(0, ACCOMPANIMENT.partials);
  return accompaniment.map((each) => ({ ...each, partials: few, loudness }));
}

/** From a time in seconds. */
function play(from) {
  const { notes, partials, source } = piece.shown;
  const melody = notes.map((note) => ({ ...note, partials }));
  const sounds = [...melody, ...(alone.checked ? [] : under(piece.shown))]
    .filter(({ start, seconds }) => start + seconds > from + 0.001)
    .sort((one, other) => one.start - other.start);
  if (!sounds.length) return;
  const first = Math.max(from, sounds[0].start);
  const last = sounds.reduce((end, { start, seconds }) => Math.max(end, start + seconds), 0);
  const origin = clock() + LEAD_IN - first;
  const fades = [];
  let next = 0;

  function advance() {
    const now = clock() - origin;
    for (; sounds[next]?.start < now + SCHEDULE_AHEAD; next += 1) {
      const { hertz, partials, seconds, start, loudness } = sounds[next];
      const entry = Math.max(start, first);
      fades.push(sound(hertz, partials, start + seconds - entry, origin + entry, loudness));
    }
    if (now > last) return stop();
    const index = notes.findLastIndex((note) => note.start <= now);
    const isSilent = now < first || index < 0 || now > notes[index].start + notes[index].seconds;
    if (isSilent) return moveClass("sounding", []);
    if (noteElement(index)?.classList.contains("sounding")) return;
    moveClass("sounding", elementsOf(index));
    reveal(noteElement(index));
  }

  playing = { source, origin, fades, timer: setInterval(advance, TICK_MS) };
  button.textContent = "Stop";
}

export function togglePlay({ fromSelection = false } = {}) {
  if (playing) stop();
  else if (piece.shown) play((fromSelection && piece.shown.notes[selection.at]?.start) || 0);
}

/** When the music changes while it plays, as on the next take, the new music starts. */
piece.addEventListener("drawn", () => {
  alone.disabled = !piece.shown.accompaniment.length;
  if (!playing || same(playing.source, piece.shown.source)) return;
  stop();
  togglePlay();
});

alone.addEventListener("change", () => {
  if (!playing) return;
  const now = clock() - playing.origin;
  stop();
  play(now);
});

button.addEventListener("click", () => togglePlay());
