// Opens each score named in MuseScore 4's importer, and saves what it read beside it:
// NAME.read.xml as MusicXML, and NAME.read.mid as it plays, with the repeats taken.
const { readFileSync, writeFileSync } = require("node:fs");
const { extname } = require("node:path");

delete globalThis.fetch; // Or else it takes Node for a browser, and asks for its files by URL.
const WebMscore = require("webmscore");

WebMscore.ready.then(async () => {
  for (const path of process.argv.slice(2)) {
    // No score is destroyed: the next one to load would crash.
    const score = await WebMscore.load(extname(path).slice(1), readFileSync(path));
    writeFileSync(`${path}.read.xml`, await score.saveXml());
    writeFileSync(`${path}.read.mid`, await score.saveMidi(true));
  }
});
