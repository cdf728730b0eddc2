"""Works out what a user's Scheme stands for, as far as that can be seen without running it.

The LilyPond in a function's #{ #} is read with its arguments put in. Other Scheme is passed over if
it only decorates the music that it is given, and refused if it could change pitch or time. The
patterns below tell the two apart by the names of the procedures that are called.

A form is parsed Scheme: a word, a list of forms, or the `Spot` (span of source) inside #{ #}. A
value that is not music is `Opaque`, known only by its text. Music is timed if it holds a note, rest
or syllable, and a mark is what belongs to the note before it, such as a dynamic.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from flowscore.errors import InputError
from flowscore.formats.lilypond import vocabulary
from flowscore.formats.lilypond.music import arguments, items_until, music_with_lyrics
from flowscore.formats.lilypond.reader import Function, Opaque, Reader, Value, dotted, words_of
from flowscore.formats.lilypond.scheme import Form, form_at, head_of, lists_in, text_of
from flowscore.formats.lilypond.text import LimitError, Spot, unquoted
from flowscore.formats.lilypond.tree import Atom, Group, Sign, TypedPitch, is_timed

_CHANGES_MUSIC = re.compile(
    r"ly:music-(transpose|compress)|ly:make-music-relative!|make-relative|shift-(one-)?duration-log"
    r"|make-(repeat|repeated-music|skip-music|grace-music|multi-measure-rest)|(skip|mmrest)-of-length"
    r"|ly:parser-(include|parse)-string|ly:parse-(file|string-expression)|(primitive-)?eval(-string)?"
    r"|retrograde(-music)?|transpose|tuplet|times|scaleDurations|skip|time|partial|set-time-signature"
)
"""Procedures that change pitch or time, or run code that cannot be seen."""
_SETTERS = re.compile(r"make-music|set!|ly:(music|context)-set-property!|make-property-set")
_SETS_MUSIC = re.compile(
    r"'(pitch|duration|measure(Length|Position)|(Note|Rest|Skip)Event|\w*(Repeated|Skip|Rest)Music)\b"
    r"|'elements\b\)? \((reverse|cdr|list-head|list-tail|take|drop|make-list) "
)
"""What a call of one of `_SETTERS` mentions if it makes notes, or alters or reorders them."""
_PASSES_MUSIC_ON = re.compile(
    r"list|cons|append|ly:(export|music-deep-copy|make-score)|make-(sequential|simultaneous)-music"
    r"|make-music|context-spec-music|music-(map|clone|filter)|map-some-music|scorify-music"
    r"|add-(score|music)|collect-\w+-for-book|ly:book-add-score!|toplevel-\w+-handler"
)
"""Procedures whose result has the same notes as their arguments."""
_MAKES_A_MARK = re.compile(r"make-(dynamic-script|articulation|span-event)|make-music '\w+Event")
_DEFINES_A_FUNCTION = re.compile(r"define?-(music|scheme|void|event)-function|def-music-function")
_WELL_KNOWN = re.compile(r"naturalize-pitch|make-music 'TextSpanEvent.*\(reverse \(cdr \(reverse")
"""Much-copied snippets that take music apart, but only to respell it or draw a line over it."""
_ALTERATIONS = {"DOUBLE-FLAT": "-1", "FLAT": "-1/2", "SHARP": "1/2", "DOUBLE-SHARP": "1"}
_NOTHING = Opaque("")
_DEFINES = re.compile(r"define(-public|\*)?|def(ine)?-markup(-list)?-command")
_BOOLEANS = {"#t": True, "#f": False}
_CHARACTERS_PER_EFFORT = 20
"""Work is charged to the file in units of effort, of which it may take only so many."""
_LONGEST_QUOTED_NAME = 40


def scheme_value(reader: Reader, spot: Spot) -> Value:
    """Return the value of the Scheme at `spot`, or the error to raise if it is ever played."""
    try:
        return _Inspection(reader, spot).value(form_at(reader.source, spot))
    except LimitError:
        raise
    except InputError as error:
        reader.source.charge_for_error(spot.start)
        return error


class _Inspection:
    """Evaluates one Scheme expression, as far as is needed to find the music in it.

    An error is raised for what changes music, and returned for a value that is not known.
    """

    def __init__(self, reader: Reader, spot: Spot) -> None:
        self._reader = reader
        self._spot = spot
        self._unknown: InputError | None = None

    def value(self, form: Form) -> Value:
        """Return what a form stands for."""
        self._reader.source.charge(2)
        if isinstance(form, Spot):
            return self._template(form)
        if isinstance(form, str):
            if form.startswith('"'):
                return unquoted(form)
            variable = self._reader.scheme_variable(form)
            return Opaque(form) if variable is None else variable
        with self._reader.nested(self._spot):
            return self._list(head_of(form), form)

    def _list(self, head: str, form: list[Form]) -> Value:
        """Return the value of a special form or a call. `head` is its first symbol."""
        if head in ("'", "quote", "markup") or not form:
            return Opaque(text_of(form))
        if _DEFINES_A_FUNCTION.fullmatch(head) and len(form) > 3:
            _, parameters, predicates, *body = form
            return self._function(parameters, predicates, body, makes_a_mark="event" in head)
        if head == "lambda" and len(form) > 2:
            return self._function(parameters=form[1], predicates=[], body=form[2:])
        if _DEFINES.fullmatch(head) and len(form) > 2:
            return self._define(head, target=form[1], rest=form[2:])
        if head in ("let", "let*", "letrec") and len(form) > 2:
            is_named = isinstance(form[1], str)
            bindings, *body = form[2:] if is_named else form[1:]
            return self._let(bindings, body)
        if head == "begin":
            return self._body(form[1:])
        if head == "if" and len(form) > 2:
            otherwise = form[3] if len(form) > 3 else ""
            return self._if(test=form[1], then=form[2], otherwise=otherwise)
        return self._literal(head, form) or self._call(head, form)

    def _template(self, spot: Spot) -> Value:
        """Read the LilyPond inside #{ #}. Its durations do not carry over to what follows."""
        reader = self._reader
        outer_duration = reader.last_duration
        reader.calls += 1
        try:
            with reader.elsewhere(spot.file, spot.start), reader.in_mode("notes"):
                if reader.source.sees(r"\\markup"):
                    return reader.term()
                if reader.sees_a_pitch() and reader.source.sees(r"[^\W\d]+[',]*\s*#\}"):
                    return reader.pitch()
                items = items_until(reader, spot, r"#\}", music_with_lyrics)
        finally:
            reader.calls -= 1
            reader.last_duration = outer_duration
        return items[0] if len(items) == 1 else Group(spot, items)

    def _function(
        self, parameters: Form, predicates: Form, body: list[Form], makes_a_mark: bool = False
    ) -> Function:
        """Return a function that inspects `body` anew at each call.

        `predicates` gives each parameter's type: `ly:music?`, or `(number? 1)` with a default.
        """
        names = [text_of(name) for name in _as_list(parameters)]
        types = tuple(map(_type_name, _as_list(predicates)))
        defaults = list(map(_default, _as_list(predicates)))
        if types or makes_a_mark:
            # Before LilyPond 2.19, every function began with `parser` and `location`.
            names = names[len(names) - len(types) :]
        enclosing = self._reader.locals
        is_running = False

        def apply(values: list[Value | None], spot: Spot) -> Value:
            nonlocal is_running
            if is_running:  # The user's function is recursive: take it to pass its music on.
                return _first_timed(values) or _NOTHING
            inner = _Inspection(self._reader, spot)
            padded = [*values, *[_NOTHING] * len(names)]
            is_running = True
            try:
                bound = dict(enclosing)
                for index, (name, value) in enumerate(zip(names, padded, strict=False)):
                    bound[name] = inner.value(defaults[index]) if value is None else value
                with self._reader.with_locals(bound):
                    return inner._body(body)
            finally:
                is_running = False

        if _WELL_KNOWN.search(text_of(body)):
            return Function(types, lambda values, _: _first_timed(values) or "")
        return Function(types, apply, makes_a_mark)

    def _define(self, head: str, target: Form, rest: list[Form]) -> Value:
        """Record the definition of a markup command, a procedure or a variable."""
        name = head_of(target) or text_of(target)
        if "markup" in head:
            self._reader.markup_commands[name] = list(map(_type_name, _as_list(rest[0])))
        elif isinstance(target, list):
            self._reader.variables[name] = self._function(target[1:], predicates=[], body=rest)
        else:
            self._reader.variables[name] = self.value(rest[0])
        return _NOTHING

    def _let(self, bindings: Form, body: list[Form]) -> Value:
        names = dict(self._reader.locals)
        with self._reader.with_locals(names):
            for binding in _as_list(bindings):
                if isinstance(binding, list) and len(binding) > 1:
                    names[head_of(binding)] = self.value(binding[1])
            return self._body(body)

    def _body(self, forms: Sequence[Form]) -> Value:
        """Return the scores that some forms make, or with none, the last form's value."""
        values = [self.value(form) for form in forms]
        groups = (value for value in values if isinstance(value, Group))
        scores = [group for group in groups if group.kind in ("score", "book")]
        if len(scores) > 1:
            return Group(self._spot, tuple(scores), "book")
        if scores:
            return scores[0]
        return values[-1] if values else _NOTHING

    def _if(self, test: Form, then: Form, otherwise: Form) -> Value:
        """Return the branch that is taken. If that is not known, both must have the same notes."""
        holds = self._truth(test)
        if holds is not None:
            return self.value(then if holds else otherwise)
        first, second = self.value(then), self.value(otherwise)
        if not (_may_hold_notes(first) or _may_hold_notes(second)):
            return first if isinstance(first, Sign | Group) else _NOTHING
        return first if _undecorated(first) == _undecorated(second) else self._not_known()

    def _truth(self, test: Form) -> bool | None:
        """Return whether a condition holds, or None if that cannot be told."""
        if isinstance(test, list) and head_of(test) in ("not", "defined?") and len(test) == 2:
            if test[0] == "defined?":
                return text_of(test[1]).lstrip("'") in self._reader.variables
            negated = self._truth(test[1])
            return None if negated is None else not negated
        value = self.value(test)
        return _BOOLEANS.get(value.text) if isinstance(value, Opaque) else True

    def _literal(self, head: str, form: list[Form]) -> Value | None:
        """Follow a call that spells out a pitch, a duration or note names; else return None."""
        if head == "ly:parser-set-note-names":
            self._name_notes(words_of(self.value(form[-1])))
            return _NOTHING
        if head not in ("ly:make-pitch", "ly:make-duration"):
            return None
        words = " ".join(words_of(self.value(item)) for item in form[1:])
        if head == "ly:make-pitch":
            return _pitch(words, self._spot)
        plain = re.fullmatch("([0-7])(?: ([0-3]))?", words)
        if not plain:
            return None
        halvings, dots = int(plain[1]), int(plain[2] or 0)
        return dotted(str(2**halvings), dots)

    def _name_notes(self, text: str) -> None:
        """Take up the note names of a list such as ((do . (ly:make-pitch -1 0)) …)."""
        listed = re.findall(r"\(([^\s()]+) \. \(ly:make-pitch ([^()]+)\)", text)
        heads = {name: _pitch(words, self._spot) for name, words in listed}
        self._reader.names = {name: head.pitch for name, head in heads.items() if head}
        self._reader.language = "this file's own language"

    def _call(self, head: str, form: list[Form]) -> Value:
        """Return the value of a call, judging a procedure that is not the user's by its name."""
        is_setter = _SETTERS.fullmatch(head)
        text = text_of(form) if is_setter or head.startswith("make-") else ""
        self._reader.source.charge(len(text) // _CHARACTERS_PER_EFFORT)
        defined = self._reader.scheme_variable(head)
        sets_music = is_setter and _SETS_MUSIC.search(text)
        changes_music = defined is None and _CHANGES_MUSIC.fullmatch(head)
        if sets_music or changes_music or _filters_notes(form):
            raise self._not_known()
        if _MAKES_A_MARK.match(text.removeprefix("(")):
            return Sign(
                self._spot, "mark", name="AbsoluteDynamicEvent" if "dynamic" in head else ""
            )
        operands = form[1:] if head else form
        values = [self.value(operand) for operand in operands]
        if isinstance(defined, Function):
            return defined.apply(list(values), self._spot)
        for value in values:
            if isinstance(value, Function):
                value.apply([], self._spot)  # This raises if the callback changes music.
        if not any(map(_may_hold_notes, values)):
            return Opaque(text_of(form) if head == "ly:make-moment" else "(…)")
        are_known = not any(isinstance(value, InputError) for value in values)
        if _PASSES_MUSIC_ON.fullmatch(head) and are_known:
            return self._passed_on(head, text, values)
        if head in ("set!", "ly:music-set-property!") and is_timed(values[-1]):
            raise self._not_known()
        return self._not_known()

    def _passed_on(self, head: str, text: str, values: list[Value]) -> Value:
        """Return the music among a call's `values`: at once, as a score, or in sequence."""
        items = tuple(value for value in values if isinstance(value, Atom | Sign | Group))
        if re.match(r"\(make-(simultaneous|music 'Simultaneous)", text):
            listed = items[-1]
            return Group(self._spot, getattr(listed, "items", (listed,)), "together")
        if re.match("add-|collect-|ly:book|toplevel|scorify", head) and items[-1].kind != "score":
            return Group(self._spot, items[-1:], "score")
        return items[0] if len(items) == 1 and head != "list" else Group(self._spot, items)

    def _not_known(self) -> InputError:
        """Return the error that says that this Scheme cannot be followed."""
        if self._unknown is None:
            name = self._spot.text.split()[0][:_LONGEST_QUOTED_NAME]
            message = f"{name} may make or change notes by Scheme, which is never run"
            self._unknown = self._spot.error(message)
            self._reader.source.charge_for_error(self._spot.start)
        return self._unknown


def read_call(reader: Reader, function: Function, spot: Spot) -> Value:
    """Read the arguments of a user's function, and return its result."""
    values = arguments(reader, function.types)
    return function.apply(values, reader.source.since(spot))


def _as_list(form: Form) -> list[Form]:
    return form if isinstance(form, list) else []


def _first_timed(values: Sequence[Value | None]) -> Value | None:
    return next(filter(is_timed, values), None)


def _may_hold_notes(value: Value) -> bool:
    """Return whether a value is timed music, or is not known and so might be."""
    return is_timed(value) or isinstance(value, InputError)


def _type_name(predicate: Form) -> str:
    """Return the type that a predicate tests for, in brackets if it comes with a default.

    >>> _type_name("ly:music?"), _type_name(["number?", "1"])
    ('music', '[number]')
    """
    name = re.sub(r"^ly:|cheap-|\?$", "", head_of(predicate) or text_of(predicate))
    return f"[{name}]" if isinstance(predicate, list) else name


def _default(predicate: Form) -> Form:
    """Return the value that a parameter has when its argument is left out."""
    if isinstance(predicate, list) and len(predicate) > 1:
        return predicate[1]
    return "#f"


def _filters_notes(form: list[Form]) -> bool:
    """Return whether a call filters music by whether it is a note, rest or grace note."""
    if head_of(form) not in ("music-filter", "filter", "remove"):
        return False
    quoted = (text_of(item[-1]) for item in lists_in(form) if head_of(item) == "'")
    return any(re.search("(?i)(note|rest|rhythmic|grace)-?(event|music)", name) for name in quoted)


def _undecorated(value: Value) -> object:
    """Return the music inside whatever only decorates it, in a form that can be compared."""
    while isinstance(value, Group) and value.kind in ("sequence", "argument", "call"):
        timed = [item for item in value.items if is_timed(item)]
        if len(timed) != 1:
            break
        value = timed[0]
    return value.spot if isinstance(value, Atom) else value


def _pitch(words: str, spot: Spot) -> TypedPitch | None:
    """Read the arguments of ly:make-pitch, or return None if they are not plain numbers.

    They are the octave above middle C, the letter from 0, and the alteration in whole tones.
    """
    match = re.fullmatch(r"(-?[0-9]) ([0-6])(?: (\S+))?", words)
    if not match:
        return None
    octave, letter, alteration = match.groups("0")
    alteration = _ALTERATIONS.get(alteration, alteration).replace("NATURAL", "0")
    if not re.fullmatch("-?[0-3](/[1-9])?", alteration):
        return None
    step = 7 * (int(octave) + 1) + int(letter)
    return TypedPitch(spot, vocabulary.pitch_at(step, 2 * Fraction(alteration)))
