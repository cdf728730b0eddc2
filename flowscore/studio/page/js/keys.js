// Every keyboard shortcut.

import { byId } from "./dom.js";
import { redo, undo } from "./editor.js";
import { save } from "./files.js";
import { inTurn } from "./piece.js";
import { togglePlay } from "./player.js";
import { selection, selectNeighbour } from "./score.js";
import { chooseLength, keepTone, slide, slideBack, slideFar, toggleDot } from "./slide-rule.js";
import { toggleBar } from "./takes.js";

/** With Ctrl or Cmd, anywhere. */
const COMMANDS = {
  s: save,
  z: ({ shiftKey }) => (shiftKey ? redo() : undo()),
  y: redo,
  enter: () => togglePlay(),
};

/** In the score and on the slide rule. */
const ON_NOTES = {
  arrowleft: () => inTurn(() => selectNeighbour(-1)),
  arrowright: () => inTurn(() => selectNeighbour(1)),
  home: () => inTurn(() => selectNeighbour(-Infinity)),
  end: () => inTurn(() => selectNeighbour(Infinity)),
  arrowup: () => slide(1),
  arrowdown: () => slide(-1),
  pageup: () => slideFar(1),
  pagedown: () => slideFar(-1),
  enter: keepTone,
  escape: slideBack,
  ...Object.fromEntries([1, 2, 4, 8, 6].map((key) => [key, () => chooseLength(key)])),
  ".": toggleDot,
  k: () => inTurn(({ notes }) => toggleBar(notes[selection.at]?.measure)),
  " ": () => togglePlay({ fromSelection: true }),
};

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.target.closest("dialog")) return;
  // The fields of a score keep the browser's own undo.
  if (event.target.closest("#filling") && /^[yz]$/i.test(event.key)) return;
  const onNotes = [byId("score"), byId("rule")].includes(event.target);
  const table = event.ctrlKey || event.metaKey ? COMMANDS : onNotes ? ON_NOTES : {};
  const action = table[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action(event);
});
