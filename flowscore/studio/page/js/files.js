// New, Open, Save and Download.

import { byId, html } from "./dom.js";
import { currentText, editor, loadText, replaceText } from "./editor.js";
import { ask, complain, notify } from "./messages.js";
import { inTurn, piece } from "./piece.js";
import { get, post, postForFile, upload } from "./server.js";

const FORMATS = {
  pdf: "Print",
  musicxml: "MusicXML, for MuseScore",
  mxl: "Compressed MusicXML",
  ly: "LilyPond",
  abc: "ABC",
  mid: "MIDI",
  wav: "Sound",
  svg: "Drawing",
  png: "Picture",
  json: "Notes and reasons",
};
/** `version` names the file as last seen on disk; without one, Save downloads the spec. */
let file = { name: "", version: null };
let savedText = "";
let saving = Promise.resolve();

const stem = () => file.name.replace(/\.[^.]*$/, "");
const isUnsaved = () => currentText() !== savedText;

function markSaved(text) {
  savedText = text;
  byId("unsaved").hidden = !isUnsaved();
}

function begin({ name, text, version = null, score = null }) {
  file = { name, version };
  piece.scoreId = score;
  piece.shown = null;
  document.title = `${name} · flowscore studio`;
  byId("file-name").textContent = name;
  byId("filling").reset();
  byId("filling").hidden = !score;
  loadText(text);
  markSaved(currentText());
}

async function mayLeave() {
  if (!isUnsaved()) return true;
  const answers = { discard: "Discard them", save: "Save" };
  const answer = await ask("The spec has changes that are not saved.", answers);
  if (answer === "save") await save();
  // Saving may have failed, or been cancelled over a change on disk.
  return answer === "discard" || (answer === "save" && !isUnsaved());
}

function offer(blob, name) {
  const link = html("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  notify(`Downloaded ${name}`);
}

async function settleConflict(onDisk) {
  const answer = await ask(`${file.name} has changed on disk since you opened or saved it.`, {
    load: "Load that version",
    overwrite: "Overwrite it",
  });
  if (answer === "overwrite") await saveOver(onDisk.version);
  if (answer !== "load") return;
  file.version = onDisk.version;
  replaceText(onDisk.text);
  markSaved(currentText());
}

async function saveOver(version) {
  const text = currentText();
  try {
    file.version = (await post("save", { text, version })).version;
    markSaved(text);
    notify(`Saved ${file.name}`);
  } catch (problem) {
    await (problem.on_disk ? settleConflict(problem.on_disk) : complain(problem));
  }
}

export function save() {
  // In turn, or a second press would take the first one's work for a change on disk.
  if (file.version !== null) return (saving = saving.then(() => saveOver(file.version)));
  offer(new Blob([currentText()]), `${stem()}.flow`);
  markSaved(currentText());
}

function download(format) {
  inTurn(async ({ source }) => {
    notify(`Making the .${format} file…`);
    const blob = await postForFile("download", { source, format });
    const ending = blob.type === "application/zip" ? `-${format}.zip` : `.${format}`;
    offer(blob, `${stem()}${source.score ? "-completed" : ""}${ending}`);
  });
}

/** A template replaces the text, which Undo brings back; it cannot serve as a score's rules. */
async function startFrom(text) {
  if (!piece.scoreId) replaceText(text);
  else if (await mayLeave()) begin({ name: "untitled.flow", text });
}

async function open() {
  const [chosen] = byId("chooser").files;
  byId("chooser").value = "";
  if (chosen && (await mayLeave())) await upload(chosen).then(begin, complain);
}

function menuItem(label, hint, action) {
  const item = html("button", {}, label, " ", html("small", {}, hint));
  item.addEventListener("click", action);
  return item;
}

export async function startFiles() {
  const { opened, changed, templates, blank, suffixes } = await get("start");
  byId("chooser").accept = suffixes.join(",");
  byId("templates").append(
    menuItem("Blank page", "for the slide rule", () => startFrom(blank)),
    ...Object.entries(templates).map(([name, text]) => menuItem(name, "", () => startFrom(text))),
  );
  byId("formats").append(
    ...Object.entries(FORMATS).map(([format, label]) =>
      menuItem(label, `.${format}`, () => download(format)),
    ),
  );
  begin(opened);
  // The statements of --set, unless the file has been saved since.
  if (changed?.from === opened.text) replaceText(changed.to);
}

editor.addEventListener("change", () => markSaved(savedText));
window.addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
byId("save").addEventListener("click", save);
byId("open").addEventListener("click", () => byId("chooser").click());
byId("chooser").addEventListener("change", open);
