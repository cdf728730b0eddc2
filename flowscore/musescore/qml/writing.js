// Writes a plan into one staff, as one step of Undo: notes in its first voice, or chord symbols.

function abilities() {
    return {
        tuplets: !!curScore.newCursor().addTuplet,
        // Before version 4, a menu command ends the step of Undo that the plugin began.
        ties: mscoreMajorVersion >= 4
    }
}

// MuseScore changes a duration it dislikes without a word, so the result is read back,
// and taken back unless it is what was planned.
function applyPlan(plan, before) {
    var track = 4 * plan.staff
    var faithful = false
    var syllables = curScore.lyricCount
    curScore.startCmd()
    try {
        removeTuplets(plan, track)
        enter(plan, track)
        dress(plan, track)
        sing(plan, track)
        tie(plan, track)
        // MuseScore 3.2 shows a plugin no words on a rest, but it does count them.
        if (curScore.lyricCount < syllables)
            throw new Error("Words under these rests or slashes would be lost, so nothing was "
                            + "changed.\n\nPut them under notes of any pitch, and try again.")
        faithful = isAsPlanned(plan, before, eventsOf(track))
    } finally {
        curScore.endCmd(!faithful)
    }
    if (faithful && plan.contiguous)
        reselect(plan)
    return faithful
}

// MuseScore takes the score's last tick for the start of its last note, and one more for the end.
function reselect(plan) {
    if (!curScore.selection || !curScore.selection.selectRange)
        return
    var last = curScore.lastMeasure
    var end = plan.end + (plan.end >= last.firstSegment.tick + last.timesigActual.ticks ? 1 : 0)
    curScore.startCmd()
    curScore.selection.selectRange(plan.start, end, plan.staff, plan.staff + 1)
    curScore.endCmd()
}

function applyChords(plan) {
    var outdated = []
    eachSymbol(function (tick, mark) {
        if (mark.type === Element.HARMONY && Math.floor(mark.track / 4) === plan.staff
                && String(mark.color).toUpperCase() === plan.color && plan.remove.indexOf(tick) >= 0)
            outdated.push(mark)
    })
    curScore.startCmd()
    try {
        outdated.forEach(function (mark) { removeElement(mark) })
        plan.symbols.forEach(function (symbol) {
            // The cursor stops only where its track has a note or rest, which may be in another staff.
            var cursor = cursorAt(symbol.track, symbol.tick)
            cursor.track = 4 * plan.staff
            var mark = newElement(Element.HARMONY)
            // MuseScore 4 crashes if a symbol gets its text before its place.
            cursor.add(mark)
            mark.text = symbol.text
            mark.color = plan.color
        })
    } finally {
        curScore.endCmd()
    }
}

// Stepping with next() is the one way to move that every version's addNote respects.
function cursorAt(track, tick) {
    var cursor = cursorOn(track)
    while (cursor.segment && cursor.tick < tick)
        cursor.next()
    return cursor
}

function removeTuplets(plan, track) {
    plan.untuple.forEach(function (tick) {
        var cursor = cursorAt(track, tick)
        if (cursor.segment && cursor.tick === tick && cursor.element.tuplet)
            removeElement(cursor.element.tuplet)
    })
}

function enter(plan, track) {
    var cursor = cursorOn(track)
    plan.entries.forEach(function (entry) {
        if (!entry.value)
            return
        if (!cursor.segment || cursor.tick !== entry.tick)
            cursor = cursorAt(track, entry.tick)
        if (!cursor.segment || cursor.tick !== entry.tick)
            return
        if (entry.tuplet)
            cursor.addTuplet(fraction(entry.tuplet.actual, entry.tuplet.normal),
                             fraction(entry.tuplet.length[0], entry.tuplet.length[1]))
        cursor.setDuration(entry.value[0], entry.value[1])
        if (entry.pitch === null && cursor.addRest)
            cursor.addRest()
        else
            cursor.addNote(entry.pitch === null ? 60 : entry.pitch)
    })
}

function entryAt(plan, tick) {
    return plan.entries.filter(function (entry) {
        return entry.tick <= tick && tick < entry.end
    })[0]
}

// Spells and colours the notes. Before 3.5, a rest is a note that is entered and then removed.
function dress(plan, track) {
    var unwanted = []
    for (var cursor = cursorAt(track, plan.start); cursor.segment && cursor.tick < plan.end;
            cursor.next()) {
        var entry = entryAt(plan, cursor.tick)
        var chord = cursor.element
        if (!entry || chord.type !== Element.CHORD)
            continue
        if (entry.pitch === null) {
            unwanted.push(chord)
            continue
        }
        for (var index = 0; index < chord.notes.length - 1; index++)
            unwanted.push(chord.notes[index])
        repitch(chord, chord.notes[chord.notes.length - 1], entry)
        chord.notes[chord.notes.length - 1].color = plan.color
    }
    unwanted.forEach(function (element) { removeElement(element) })
}

function repitch(chord, note, entry) {
    var written = entry.tpc + plainest(note.tpc2 - note.tpc1)
    if (note.headGroup === NoteHeadGroup.HEAD_SLASH) {
        note.headGroup = NoteHeadGroup.HEAD_NORMAL
        note.fixed = false
        note.play = true
        chord.noStem = false
        chord.stemDirection = Direction.AUTO
    }
    note.pitch = entry.pitch
    note.tuning = entry.cents
    note.tpc1 = entry.tpc
    note.tpc2 = written > 33 ? written - 12 : written < -1 ? written + 12 : written
}

// Words that stood on rests go under the notes that were composed for them.
function sing(plan, track) {
    plan.entries.forEach(function (entry) {
        var element = entry.value && plan.syllables.length ? cursorAt(track, entry.tick).element : null
        if (element)
            lyricsOf(element).forEach(function (lyric) { removeElement(lyric) })
    })
    plan.syllables.forEach(function (syllable) {
        var lyric = newElement(Element.LYRICS)
        lyric.text = syllable.text
        lyric.verse = syllable.verse
        lyric.syllabic = syllable.syllabic
        cursorAt(track, syllable.tick).add(lyric)
    })
}

function tie(plan, track) {
    plan.entries.forEach(function (entry) {
        var chord = entry.tie ? cursorAt(track, entry.tick).element : null
        if (chord && chord.notes && curScore.selection.select(chord.notes[0]))
            cmd("tie")
    })
}

function isAsPlanned(plan, before, after) {
    function untouched(events) {
        return JSON.stringify(events.filter(function (event) {
            return !entryAt(plan, event.tick)
        }))
    }
    var starting = {}
    after.forEach(function (event) { starting[event.tick] = event })
    return untouched(before) === untouched(after)
        && plan.entries.every(function (entry) {
            var next = starting[entry.end]
            return starting[entry.tick]
                && (!entry.tie || (next && next.notes.length && next.notes[0].tied))
        })
        && after.every(function (event) {
            var entry = entryAt(plan, event.tick)
            var pitches = event.notes.map(function (note) { return note.pitch })
            return !entry || pitches.join() === (entry.pitch === null ? "" : String(entry.pitch))
        })
}
