// The piece being worked on: keeps the drawing in step with the text, and runs edits in turn.

import { byId, onResize } from "./dom.js";
import { currentKept, currentText, editor, replaceText, showProblems } from "./editor.js";
import { complain } from "./messages.js";
import { post } from "./server.js";

/** Sends "drawn" when `shown` is new. */
export const piece = Object.assign(new EventTarget(), {
  /** The id of the score being completed, or null when composing from a spec. */
  scoreId: null,
  /** The last good drawing, with the `source` it came from. */
  shown: null,
  broken: false,
});

/** Narrower than this, the score is drawn smaller and not with fewer bars a line. */
const LEAST_WIDTH = 520;
let drawing = null;
let queue = Promise.resolve();

function source() {
  const { part, bars, extend, keep_rhythm, tune } = byId("filling").elements;
  const filling = {
    score: piece.scoreId,
    part: part.value.trim(),
    bars: bars.value.trim(),
    extend: Number(extend.value),
    keep_rhythm: keep_rhythm.checked,
    tune: tune.value.trim(),
    kept: currentKept(),
  };
  return { text: currentText(), ...(piece.scoreId && filling) };
}

const scoreWidth = () => Math.max(LEAST_WIDTH, byId("score").clientWidth);

const wanted = () => ({
  source: source(),
  width: scoreWidth(),
  lines: byId("show-lines").checked,
});

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** One request is out at a time. An answer that typing has overtaken is dropped. */
async function drawLatest() {
  let asked, answer, problem;
  do {
    asked = wanted();
    [answer, problem] = await post("draw", asked).then(
      (drawn) => [drawn, null],
      (failure) => [null, failure],
    );
  } while (!same(asked, wanted()));
  drawing = null;
  piece.broken = Boolean(problem);
  if (answer) piece.shown = { ...answer, source: asked.source };
  showProblems(problem, answer?.notices ?? []);
  byId("stale").hidden = !(problem && piece.shown);
  document.body.classList.toggle("empty", !piece.shown);
  if (answer) piece.dispatchEvent(new Event("drawn"));
  byId("paper").setAttribute("aria-busy", false);
}

function redraw() {
  byId("paper").setAttribute("aria-busy", true);
  drawing ??= drawLatest();
}

/** Runs an action after those before it, once the score shows the text as it stands. */
export function inTurn(action) {
  queue = queue
    .then(async () => {
      while (drawing) await drawing;
      if (piece.broken) throw { message: "There is an error", cure: "Mend it first, or undo." };
      if (piece.shown) await action(piece.shown);
    })
    .catch(complain);
}

/** Has the server rewrite the text. If the user has typed meanwhile, the typing wins. */
export async function rewrite(route, details) {
  const from = piece.shown.source;
  const { text, kept } = await post(route, { source: from, ...details });
  if (same(from, source())) replaceText(text, kept);
}

export function startDrawing() {
  let width = scoreWidth();
  onResize(byId("score"), () => {
    if (width !== scoreWidth()) redraw();
    width = scoreWidth();
  });
  editor.addEventListener("change", redraw);
  byId("show-lines").addEventListener("change", redraw);
  byId("filling").addEventListener("input", redraw);
  byId("filling").addEventListener("submit", (event) => event.preventDefault());
  redraw();
}
