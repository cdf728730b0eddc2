// The slide rule. Every candidate arrives at once, so a move only draws and sounds.

import { byId, onResize } from "./dom.js";
import { complain } from "./messages.js";
import { inTurn, piece, rewrite, same } from "./piece.js";
import { selection, selectNeighbour } from "./score.js";
import { post } from "./server.js";
import { drawRule, geometry } from "./slide-drawing.js";
import { sound } from "./sound.js";

const TONE_SECONDS = 0.6;
/** While the user types, the score matters more than the rule. */
const TYPING_WAIT_MS = 300;
const panel = byId("rule");
let rule = null;
let ruleFor = null;
let position = 0;
let loading = null;
let fadeLast = () => {};

const wanted = () => ({ source: piece.shown?.source, at: selection.at });
const place = () => geometry(rule, panel.clientWidth, panel.clientHeight);

function odds(probability) {
  if (probability === null) return "";
  return probability < 0.01 ? "under 1% likely" : `${Math.round(100 * probability)}% likely`;
}

function show() {
  if (!rule) return;
  const chosen = rule.candidates[position];
  const flow = chosen.flow === null ? "" : `flow ${chosen.flow.toFixed(2)}`;
  const broken = chosen.broken.length ? `breaks ${chosen.broken.join(", ")}` : "";
  panel.replaceChildren(drawRule(rule, chosen, place()));
  byId("tone-name").textContent = chosen.strips[0].name;
  byId("tone-flow").textContent = flow;
  byId("tone-broken").textContent = byId("tone-broken").title = broken;
  byId("tone-odds").textContent = broken ? "" : odds(chosen.probability);
  byId("tone-reason").textContent = chosen.reason;
  const spoken = [chosen.strips[0].name, flow, broken, chosen.reason].filter(Boolean).join("; ");
  const values = { min: 0, max: rule.candidates.length - 1, now: position, text: spoken };
  for (const [name, value] of Object.entries(values)) {
    panel.setAttribute(`aria-value${name}`, value);
  }
}

async function loadLatest() {
  try {
    if (document.activeElement === byId("spec")) {
      await new Promise((resolve) => setTimeout(resolve, TYPING_WAIT_MS));
    }
    while (piece.shown && !same(ruleFor, wanted())) {
      const asked = wanted();
      rule = await post("slide-rule", asked);
      ruleFor = asked;
      position = rule.start;
    }
    show();
    panel.setAttribute("aria-busy", false);
  } finally {
    loading = null;
  }
}

/** Keys pressed while the rule loads wait their turn, so fast playing loses none. */
const whenLoaded = (action) =>
  inTurn(async () => {
    await loading;
    if (same(ruleFor, wanted())) await action();
  });

function moveTo(index) {
  position = Math.max(0, Math.min(index, rule.candidates.length - 1));
  show();
  fadeLast();
  fadeLast = sound(rule.candidates[position].hertz, piece.shown.partials, TONE_SECONDS);
}

function nearestTo(pitch) {
  const distances = rule.candidates.map((candidate) => Math.abs(candidate.height - pitch));
  return distances.indexOf(Math.min(...distances));
}

export const slide = (steps) => whenLoaded(() => moveTo(position + steps));

export const slideFar = (direction) =>
  whenLoaded(() => moveTo(position + direction * Math.ceil(rule.candidates.length / 5)));

export const slideBack = () => whenLoaded(() => moveTo(rule.start));

export function chooseLength(key) {
  byId("length").querySelector(`[data-key="${key}"]`).selected = true;
}

/** Goes from a plain length to its dotted one, or back, where the list has that. */
export function toggleDot() {
  const { value, options } = byId("length");
  const other = [...options].find((option) => [1.5, 1 / 1.5].includes(option.value / value));
  if (other) other.selected = true;
}

export function keepTone() {
  const length = Number(byId("length").value);
  whenLoaded(() => {
    const { pitch } = rule.candidates[position];
    return rewrite("tone", { at: selection.at, pitch, length });
  });
}

/** The strips are dragged; a press on the keyboard or the flow bars goes straight to that tone. */
panel.addEventListener("pointerdown", (press) => {
  if (!rule || loading || press.button) return;
  const { left, top } = panel.getBoundingClientRect();
  const pointed = (event) => place().pitchAt(event.clientY - top);
  const dragging = place().onStrips(press.clientX - left);
  const grip = dragging ? pointed(press) - rule.candidates[position].height : 0;
  moveTo(nearestTo(pointed(press) - grip));
  panel.setPointerCapture(press.pointerId);
  panel.onpointermove = (event) => {
    const index = nearestTo(pointed(event) - grip);
    if (index !== position) moveTo(index);
  };
});
panel.addEventListener("lostpointercapture", () => (panel.onpointermove = null));

selection.addEventListener("change", () => {
  const atEnd = selection.at === null;
  byId("length").hidden = !atEnd;
  const { source, notes } = piece.shown;
  const isUsersOwn = Boolean(source.score) && !notes[selection.at]?.fresh;
  byId("keep-tone").disabled = byId("length").disabled = isUsersOwn;
  byId("keep-tone").textContent = atEnd ? "Add this tone" : "Keep this tone";
  if (same(ruleFor, wanted())) return;
  panel.setAttribute("aria-busy", true);
  loading ??= loadLatest().catch(complain);
});

const SELECTORS = {
  "previous-note": () => selectNeighbour(-1),
  "next-note": () => selectNeighbour(1),
  "to-end": () => selectNeighbour(Infinity),
};
for (const [id, action] of Object.entries(SELECTORS)) {
  byId(id).addEventListener("click", () => inTurn(action));
}
byId("to-end").addEventListener("click", () => panel.focus());
byId("keep-tone").addEventListener("click", keepTone);
onResize(panel, show);
