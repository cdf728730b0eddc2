// Draws the slide rule. Pitch runs upward, in semitones, as the server gives it.

import { svg } from "./dom.js";

const KEYBOARD_WIDTH = 40;
const FLOW_WIDTH = 44;
const STRIP_WIDTH = 16;
/** Semitones of keyboard beyond the strips' feet. Top harmonics may slide out of sight. */
const [ROOM_BELOW, ROOM_ABOVE] = [5, 34];
/** Pixels under the lowest strip that its name needs, however small the box. */
const NAME_HEIGHT = 34;

const isBlack = (key) => [1, 3, 6, 8, 10].includes((key + 1200) % 12);

/** Where things go in a box of this size. */
export function geometry({ before, candidates }, width, height) {
  const strips = [...before, ...candidates.flatMap((candidate) => candidate.strips)];
  const feet = strips.map(({ harmonics }) => harmonics[0].height);
  const foot = Math.floor(Math.min(...feet, candidates[0].height));
  const highest = Math.ceil(Math.max(...feet, candidates.at(-1).height)) + ROOM_ABOVE;
  const forName = (NAME_HEIGHT * (highest - foot)) / Math.max(height - NAME_HEIGHT, 1);
  const lowest = foot - Math.ceil(Math.min(Math.max(ROOM_BELOW, forName), ROOM_ABOVE));
  const semitone = height / (highest - lowest);
  const columns = before.length + candidates[0].strips.length;
  const gap = (width - KEYBOARD_WIDTH - FLOW_WIDTH) / columns;
  return {
    width,
    height,
    semitone,
    keys: Array.from({ length: highest - lowest + 1 }, (_, index) => lowest + index),
    x: (column) => KEYBOARD_WIDTH + gap * (column + 0.5),
    y: (pitch) => (highest - pitch) * semitone,
    pitchAt: (y) => highest - y / semitone,
    onStrips: (x) => x > KEYBOARD_WIDTH && x < width - FLOW_WIDTH,
  };
}

const band = (kind, x, width, pitch, { y, semitone }, thickness = semitone) =>
  svg("rect", { class: kind, x, width, y: y(pitch) - thickness / 2, height: thickness });

function keyboard(place) {
  const edge = (y) => svg("line", { class: "key-edge", x1: 0, x2: KEYBOARD_WIDTH, y1: y, y2: y });
  const parts = place.keys.flatMap((pitch) => {
    const y = place.y(pitch);
    if (isBlack(pitch)) {
      const key = band("black-key", 0, KEYBOARD_WIDTH * 0.55, pitch, place);
      return [band("lane", KEYBOARD_WIDTH, place.width, pitch, place), edge(y), key];
    }
    const label = pitch % 12 ? "" : `C${pitch / 12 - 1}`;
    const name = svg("text", { x: KEYBOARD_WIDTH * 0.6, y: y + 2.5 }, label);
    return isBlack(pitch - 1) ? [name] : [edge(y + place.semitone / 2), name];
  });
  const side = { class: "key-edge", x1: KEYBOARD_WIDTH, x2: KEYBOARD_WIDTH, y2: place.height };
  return [...parts, svg("line", side)];
}

function card({ name, harmonics }, column, moving, { x, y }) {
  const [top, bottom] = [y(harmonics.at(-1).height) - 9, y(harmonics[0].height) + 9];
  const kind = moving ? " moving" : "";
  const shape = { x: x(column) - STRIP_WIDTH / 2, y: top, height: bottom - top };
  const [note, cents = ""] = name.split(/(?=[+-]\d+c)/);
  const below = svg("tspan", { x: x(column), dy: 10 }, cents);
  return [
    svg("rect", { class: `strip${kind}`, rx: 3, width: STRIP_WIDTH, ...shape }),
    svg("text", { class: `name${kind}`, x: x(column), y: bottom + 13 }, note, below),
  ];
}

const lines = (strip, column, { x, y }) =>
  strip.lines.map(({ start, end, strength }) =>
    svg("line", {
      class: "line",
      ...{ x1: x(column - 1), y1: y(start), x2: x(column), y2: y(end) },
      "stroke-width": Math.min(5, 0.5 + 5 * strength),
      opacity: 0.45 + strength,
    }),
  );

const dots = ({ harmonics }, column, { x, y, semitone }) =>
  harmonics.map(({ height, established }, index) =>
    svg("circle", {
      class: established ? "harmonic established" : "harmonic",
      ...{ cx: x(column), cy: y(height), r: (index ? 0.33 : 0.5) * Math.min(semitone, 10) },
    }),
  );

/** Every candidate's flow, as a bar at the height of its fundamental. */
function flowBars(candidates, chosen, place) {
  const most = Math.max(...candidates.map(({ flow }) => flow ?? 0));
  if (!most) return [];
  const [low, high] = [candidates[0].height, candidates.at(-1).height];
  const thickness = (0.75 * place.semitone * (high - low)) / (candidates.length - 1 || 1);
  const bars = candidates.map((candidate) => {
    const length = 1 + ((FLOW_WIDTH - 5) * candidate.flow) / most;
    const kind = candidate === chosen ? "chosen" : candidate.broken.length ? "forbidden" : "";
    return band(`flow ${kind}`, place.width - length, length, candidate.height, place, thickness);
  });
  const caption = { class: "caption", x: place.width - 4, y: place.y(high) - 8 };
  return [...bars, svg("text", caption, "flow")];
}

export function drawRule({ before, candidates }, chosen, place) {
  const strips = [...before, ...chosen.strips];
  return svg(
    "svg",
    { "aria-hidden": true },
    ...keyboard(place),
    band("pressed", 0, KEYBOARD_WIDTH, chosen.height, place),
    ...flowBars(candidates, chosen, place),
    ...strips.flatMap((strip, column) => card(strip, column, column === before.length, place)),
    ...strips.flatMap((strip, column) => (column ? lines(strip, column, place) : [])),
    ...strips.flatMap((strip, column) => dots(strip, column, place)),
  );
}
