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

function coloured(text, opensStatement) {
  const keyword = opensStatement ? (text.match(KEYWORD)?.[0] ?? "") : "";
  const words = [...text.slice(keyword.length).matchAll(WORD)].map(({ 0: word, groups }) => {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    return kind === "plain" ? word : html("span", { class: kind }, word);
  });
  return keyword ? [html("span", { class: "keyword" }, keyword), ...words] : words;
}

function markedLine(kind, text, opensStatement, { column, width }) {
  const letters = [...text];
  const start = Math.max(0, Math.min(column, letters.length) - 1);
  return html(
    "div",
    { class: kind },
    ...coloured(letters.slice(0, start).join(""), opensStatement),
    html("mark", {}, letters.slice(start, start + width).join("")),
    ...coloured(letters.slice(start + width).join(""), false),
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
    if (index + 1 === problem?.line) return markedLine("faulty", line, opensStatement, problem);
    const notice = notices.find((each) => each.line === index + 1);
    if (notice) return markedLine("doubtful", line, opensStatement, notice);
    return html("div", { "data-statement": statement }, ...coloured(line, opensStatement));
  });
}
