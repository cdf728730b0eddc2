// Where each bar lies in the drawn score.

import { byId } from "./dom.js";

const boxOf = (element) => element.getBoundingClientRect();

/** The box of text in the music font is several staves tall, so the baseline has to serve. */
const baselineOf = (text) => {
  const { x, y } = text.getStartPositionOfChar(0);
  return new DOMPoint(x, y).matrixTransform(text.getScreenCTM()).y;
};

function staffOf(measure) {
  const lines = [...measure.querySelector(".staff").querySelectorAll(":scope > path")].map(boxOf);
  const { left, top, width } = lines[0];
  return { left, top, width, height: lines.at(-1).top - top };
}

/** The top of a system's notes and of the words and brackets over them. */
function roofOf(system) {
  const { top, height } = staffOf(system.querySelector(".measure"));
  const shapes = system.querySelectorAll(".note, .tupletNum, .voltaBracket, .reh > rect");
  const notes = [...shapes].map((shape) => boxOf(shape).top);
  const words = [...system.querySelectorAll(":is(.harm, .dir, .reh, .tempo) > text")]
    .filter((text) => text.getNumberOfChars())
    .map((text) => baselineOf(text) - height / 2);
  return Math.min(top - height / 2, ...notes, ...words);
}

/** As CSS, in shares of the stage, so that it holds at any size. */
export function barPlaces() {
  const stage = boxOf(byId("stage"));
  const across = (pixels) => `${(100 * pixels) / stage.width}%`;
  const down = (pixels) => `${(100 * pixels) / stage.height}%`;
  return [...byId("score").querySelectorAll(".system")].flatMap((system) => {
    const roof = roofOf(system);
    return [...system.querySelectorAll(".measure")].map(staffOf).map((staff) => ({
      left: across(staff.left - stage.left),
      top: down(roof - stage.top),
      width: across(staff.width),
      height: down(staff.top + 1.6 * staff.height - roof),
    }));
  });
}
