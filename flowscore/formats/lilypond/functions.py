"""What a user's Scheme stands for, as far as that can be seen without running it.

The LilyPond in a function's #{ #} is read with its arguments put in. Other Scheme is passed over
if it only decorates the music that it is given, and refused if it could change pitch or time.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from flowscore.errors import InputError
from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.music import arguments, items_until, sung
from flowscore.formats.lilypond.reader import Function, Opaque, Reader, Value, dotted, words_of
from flowscore.formats.lilypond.scheme import Form, form_at, head_of, lists_in, text_of
from flowscore.formats.lilypond.text import Spot, TooMuchError, unquoted
from flowscore.formats.lilypond.tree import Atom, Group, Sign, TypedPitch, is_timed

_CHANGES_MUSIC = re.compile(
    r"ly:music-(transpose|compress)|ly:make-music-relative!|make-relative|shift-(one-)?duration-log"
    r"|make-(repeat|repeated-music|skip-music|grace-music|multi-measure-rest)|(skip|mmrest)-of-length"
    r"|ly:parser-(include|parse)-string|ly:parse-(file|string-expression)|(primitive-)?eval(-string)?"
    r"|retrograde(-music)?|transpose|tuplet|times|scaleDurations|skip|time|partial|set-time-signature"
)
_SETTERS = re.compile(r"make-music|set!|ly:(music|context)-set-property!|make-property-set")
_SETS_MUSIC = re.compile(
    r"'(pitch|duration|measure(Length|Position)|(Note|Rest|Skip)Event|\w*(Repeated|Skip|Rest)Music)\b"
    r"|'elements\b\)? \((reverse|cdr|list-head|list-tail|take|drop|make-list) "
)
_PASSES_MUSIC_ON = re.compile(
    r"list|cons|append|ly:(export|music-deep-copy|make-score)|make-(sequential|simultaneous)-music"
    r"|make-music|context-spec-music|music-(map|clone|filter)|map-some-music|scorify-music"
    r"|add-(score|music)|collect-\w+-for-book|ly:book-add-score!|toplevel-\w+-handler"
)
_MAKES_A_MARK = re.compile(r"make-(dynamic-script|articulation|span-event)|make-music '\w+Event")
_DEFINES_A_FUNCTION = re.compile(r"define?-(music|scheme|void|event)-function|def-music-function")
_WELL_KNOWN = re.compile(r"naturalize-pitch|make-music 'TextSpanEvent.*\(reverse \(cdr \(reverse")
"""Much-copied snippets that take music apart, but only to respell it or draw a line over it."""
_ALTERATIONS = {"DOUBLE-FLAT": "-1", "FLAT": "-1/2", "SHARP": "1/2", "DOUBLE-SHARP": "1"}
_NOTHING = Opaque("")


def scheme_value(reader: Reader, spot: Spot) -> Value:
    try:
        return _Inspection(reader, spot).value(form_at(reader.source, spot))
    except TooMuchError:
        raise
    except InputError as error:
        reader.source.charge(spot.start // 500)
        return error


class _Inspection:
    """An error is raised for what changes music, and returned for a value that is not known."""

    def __init__(self, reader: Reader, spot: Spot) -> None:
        self._reader, self._spot = reader, spot
        self._unknown: InputError | None = None

    def value(self, form: Form) -> Value:
        self._reader.source.charge(2)
        if isinstance(form, Spot):
            return self._template(form)
        if isinstance(form, str):
            if form.startswith('"'):
                return unquoted(form)
            return Opaque(form) if (known := self._reader.scheme_variable(form)) is None else known
        with self._reader.nested(self._spot):
            return self._list(head_of(form), form)

    def _list(self, head: str, form: list[Form]) -> Value:
        if head in ("'", "quote", "markup") or not form:
            return Opaque(text_of(form))
        if _DEFINES_A_FUNCTION.fullmatch(head) and len(form) > 3:
            return self._function(form[1], form[2], form[3:], "event" in head)
        if head == "lambda" and len(form) > 2:
            return self._function(form[1], [], form[2:])
        if re.fullmatch("define(-public|\\*)?|def(ine)?-markup(-list)?-command", head) and form[2:]:
            return self._define(head, form[1], form[2:])
        if head in ("let", "let*", "letrec") and len(form) > 2:
            return self._let(form[2:] if isinstance(form[1], str) else form[1:])
        if head == "begin":
            return self._body(form[1:])
        if head == "if" and len(form) > 2:
            return self._choice(form[1], form[2], form[3] if form[3:] else "")
        return self._literal(head, form) or self._call(head, form)

    def _template(self, spot: Spot) -> Value:
        reader, carried = self._reader, self._reader.last_duration
        reader.calls += 1
        try:
            with reader.elsewhere(spot.file, spot.start), reader.in_mode("notes"):
                if reader.source.sees(r"\\markup"):
                    return reader.term()
                if reader.sees_a_pitch() and reader.source.sees(r"[^\W\d]+[',]*\s*#\}"):
                    return reader.pitch()
                items = items_until(reader, spot, r"#\}", sung)
        finally:
            reader.calls, reader.last_duration = reader.calls - 1, carried
        return items[0] if len(items) == 1 else Group(spot, items)

    def _function(self, names: Form, tests: Form, body: list[Form], mark: bool = False) -> Function:
        listed = [text_of(name) for name in names] if isinstance(names, list) else []
        tested = tests if isinstance(tests, list) else []
        types = tuple(map(_type_name, tested))
        defaults = [test[1] if isinstance(test, list) and test[1:] else "#f" for test in tested]
        # Before version 2.19, every function began with `parser` and `location`.
        listed = listed[len(listed) - len(types) :] if tested or mark else listed
        is_open, around = False, self._reader.locals

        def apply(values: list[Value | None], spot: Spot) -> Value:
            nonlocal is_open
            if is_open:  # It walks the music by calling itself.
                return next(filter(is_timed, values), None) or _NOTHING
            inner = _Inspection(self._reader, spot)
            padded = [*values, *[_NOTHING] * len(listed)]
            given = (inner.value(defaults[i]) if it is None else it for i, it in enumerate(padded))
            is_open = True
            try:
                with self._reader.with_locals({**around, **dict(zip(listed, given, strict=False))}):
                    return inner._body(body)
            finally:
                is_open = False

        if _WELL_KNOWN.search(text_of(body)):
            return Function(types, lambda values, _: next(filter(is_timed, values), "") or "")
        return Function(types, apply, mark)

    def _define(self, head: str, target: Form, rest: list[Form]) -> Value:
        name = head_of(target) or text_of(target)
        if "markup" in head:
            tests = rest[0] if isinstance(rest[0], list) else []
            self._reader.markup_commands[name] = list(map(_type_name, tests))
        elif isinstance(target, list):
            self._reader.variables[name] = self._function(target[1:], [], rest)
        else:
            self._reader.variables[name] = self.value(rest[0])
        return _NOTHING

    def _let(self, rest: list[Form]) -> Value:
        names = dict(self._reader.locals)
        with self._reader.with_locals(names):
            for binding in rest[0] if isinstance(rest[0], list) else ():
                if isinstance(binding, list) and binding[1:]:
                    names[head_of(binding)] = self.value(binding[1])
            return self._body(rest[1:])

    def _body(self, forms: Sequence[Form]) -> Value:
        values = [self.value(form) for form in forms]
        added = [it for it in values if isinstance(it, Group) and it.kind in ("score", "book")]
        if added:
            return Group(self._spot, tuple(added), "book") if added[1:] else added[0]
        return values[-1] if values else _NOTHING

    def _choice(self, test: Form, then: Form, otherwise: Form) -> Value:
        if (holds := self._truth(test)) is not None:
            return self.value(then if holds else otherwise)
        first, second = self.value(then), self.value(otherwise)
        if not any(is_timed(it) or isinstance(it, InputError) for it in (first, second)):
            return first if isinstance(first, Sign | Group) else _NOTHING
        return first if _core(first) == _core(second) else self._not_known()

    def _truth(self, test: Form) -> bool | None:
        if isinstance(test, list) and head_of(test) in ("not", "defined?") and len(test) == 2:
            if test[0] == "defined?":
                return text_of(test[1]).lstrip("'") in self._reader.variables
            return None if (inner := self._truth(test[1])) is None else not inner
        value = self.value(test)
        return {"#t": True, "#f": False}.get(value.text) if isinstance(value, Opaque) else True

    def _literal(self, head: str, form: list[Form]) -> Value | None:
        if head == "ly:parser-set-note-names":
            self._name_notes(words_of(self.value(form[-1])))
            return _NOTHING
        if head not in ("ly:make-pitch", "ly:make-duration"):
            return None
        words = " ".join(words_of(self.value(item)) for item in form[1:])
        if head == "ly:make-pitch":
            return _pitch(words, self._spot)
        plain = re.fullmatch("([0-7])(?: ([0-3]))?", words)
        return dotted(str(2 ** int(plain[1])), int(plain[2] or 0)) if plain else None

    def _name_notes(self, text: str) -> None:
        listed = re.findall(r"\(([^\s()]+) \. \(ly:make-pitch ([^()]+)\)", text)
        heads = {name: _pitch(words, self._spot) for name, words in listed}
        self._reader.names = {name: head.pitch for name, head in heads.items() if head}
        self._reader.language = "this file's own language"

    def _call(self, head: str, form: list[Form]) -> Value:
        text = text_of(form) if _SETTERS.fullmatch(head) or head.startswith("make-") else ""
        self._reader.source.charge(len(text) // 20)
        known = self._reader.scheme_variable(head)
        sets_music = _SETTERS.fullmatch(head) and _SETS_MUSIC.search(text)
        if sets_music or (known is None and _CHANGES_MUSIC.fullmatch(head)) or _filters_notes(form):
            raise self._not_known()
        if _MAKES_A_MARK.match(text[1:]):
            return Sign(self._spot, "mark", name="AbsoluteDynamicEvent" * ("dynamic" in head))
        values = [self.value(item) for item in (form[1:] if head else form)]
        if isinstance(known, Function):
            return known.apply(list(values), self._spot)
        for passed in values:
            if isinstance(passed, Function):
                passed.apply([], self._spot)
        if not any(is_timed(it) or isinstance(it, InputError) for it in values):
            return Opaque(text_of(form) if head == "ly:make-moment" else "(…)")
        if _PASSES_MUSIC_ON.fullmatch(head) and not any(isinstance(v, InputError) for v in values):
            return self._gathered(head, text, values)
        if head in ("set!", "ly:music-set-property!") and is_timed(values[-1]):
            raise self._not_known()
        return self._not_known()

    def _gathered(self, head: str, text: str, values: list[Value]) -> Value:
        items = tuple(it for it in values if isinstance(it, Atom | Sign | Group))
        if re.match(r"\(make-(simultaneous|music 'Simultaneous)", text):
            listed = items[-1]
            return Group(self._spot, getattr(listed, "items", (listed,)), "together")
        if re.match("add-|collect-|ly:book|toplevel|scorify", head) and items[-1].kind != "score":
            return Group(self._spot, items[-1:], "score")
        return items[0] if len(items) == 1 and head != "list" else Group(self._spot, items)

    def _not_known(self) -> InputError:
        if self._unknown is None:
            name = self._spot.text.split()[0][:40]
            message = f"{name} may make or change notes by Scheme, which is never run"
            self._unknown = self._spot.error(message)
            self._reader.source.charge(self._spot.start // 500)
        return self._unknown


def called(reader: Reader, function: Function, spot: Spot) -> Value:
    """Read a function's arguments, and give what it comes to."""
    values = arguments(reader, function.types)
    return function.apply(values, reader.source.since(spot))


def _type_name(test: Form) -> str:
    name = re.sub(r"^ly:|cheap-|\?$", "", head_of(test) or text_of(test))
    return f"[{name}]" if isinstance(test, list) else name


def _filters_notes(form: list[Form]) -> bool:
    if head_of(form) not in ("music-filter", "filter", "remove"):
        return False
    quoted = (text_of(item[-1]) for item in lists_in(form) if head_of(item) == "'")
    return any(re.search("(?i)(note|rest|rhythmic|grace)-?(event|music)", it) for it in quoted)


def _core(value: Value) -> object:
    """The music inside whatever only decorates it."""
    while isinstance(value, Group) and value.kind in ("sequence", "argument", "call"):
        timed = [item for item in value.items if is_timed(item)]
        if len(timed) != 1:
            break
        value = timed[0]
    return value.spot if isinstance(value, Atom) else value


def _pitch(words: str, spot: Spot) -> TypedPitch | None:
    match = re.fullmatch(r"(-?[0-9]) ([0-6])(?: (\S+))?", words)
    alteration = match and _ALTERATIONS.get(match[3], match[3] or "0").replace("NATURAL", "0")
    if not (match and alteration and re.fullmatch("-?[0-3](/[1-9])?", alteration)):
        return None
    step = 7 * (int(match[1]) + 1) + int(match[2])
    return TypedPitch(spot, vocabulary.pitch_at(step, 2 * Fraction(alteration)))
