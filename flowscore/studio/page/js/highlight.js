// Colours a line of a spec by the look of its words. What they mean is the server's business.

import { html } from "./dom.js";

const WORDS = {
  comment: /(?<!\S)#.*|%.*/,
  string: /["“](?:\\.|[^"”\\])*["”]?/,
  barline: /\|/,
  open: /\?|\.\.\./,
  pitch: /\b[a-gA-G][#♯b♭x]{0,2}\d(?:[+-][\d.]+c)?/,
  number: /\br?\d+(?:[./]\d+)?(?:\.(?!\.\w))*~?/,
  plain: /[\w'-]+|[^]/,
};
const WORD = new RegExp(
  Object.entries(WORDS).map(([kind, look]) => `(?<${kind}>${look.source})`).join("|"),
  "gu",
);
const STRINGS = new RegExp(WORDS.string, "gu");
const KEYWORD = /^\s*[a-z][\w-]*/i;

/** Each word of a line, after its kind. */
function wordsOf(text, opensStatement) {
  const keyword = opensStatement ? (text.match(KEYWORD)?.[0] ?? "") : "";
  const words = [...text.slice(keyword.length).matchAll(WORD)].map(({ 0: word, groups }) => [
    Object.keys(groups).find((name) => groups[name] !== undefined),
    word,
  ]);
  return [["keyword", keyword], ...words];
}

/** The words between two columns, which may cut through them. */
function coloured(words, from = 0, to = Infinity) {
  let column = 0;
  return words.flatMap(([kind, word]) => {
    const letters = [...word];
    const part = letters.slice(Math.max(0, from - column), Math.max(0, to - column)).join("");
    column += letters.length;
    if (!part) return [];
    return kind === "plain" ? part : html("span", { class: kind }, part);
  });
}

function markedLine(kind, text, words, { column, width }) {
  const letters = [...text];
  const start = Math.max(0, Math.min(column, letters.length) - 1);
  return html(
    "div",
    { class: kind },
    ...coloured(words, 0, start),
    html("mark", {}, letters.slice(start, start + width).join("")),
    ...coloured(words, start + width),
  );
}

/** One element a line, with the place of a problem or a notice underlined. */
export function highlight(text, problem, notices) {
  let continues = false;
  let statement = "";
  return text.split("\n").map((line, index) => {
    const opensStatement = !continues && !/^\s*["“]/.test(line);
    const code = line.replace(STRINGS, '""').replace(WORDS.comment, "").trim();
    if (code) continues = code.endsWith("|") && !/[:|]\|$/.test(code);
    if (opensStatement) statement = line.match(KEYWORD)?.[0].trim().toLowerCase() ?? "";
    const words = wordsOf(line, opensStatement);
    if (index + 1 === problem?.line) return markedLine("faulty", line, words, problem);
    const notice = notices.find((each) => each.line === index + 1);
    if (notice) return markedLine("doubtful", line, words, notice);
    return html("div", { "data-statement": statement }, ...coloured(words));
  });
}
