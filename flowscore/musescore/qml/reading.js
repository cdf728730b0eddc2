// The open score as plain data. Times are in ticks, 480 to a quarter note.

function snapshot() {
    var score = { name: curScore.scoreName, naming: chordNaming(), bars: [], staves: [], symbols: [] }
    for (var bar = curScore.firstMeasure; bar; bar = bar.nextMeasure)
        score.bars.push({
            tick: bar.firstSegment.tick,
            ticks: bar.timesigActual.ticks,
            metre: [bar.timesigNominal.numerator, bar.timesigNominal.denominator],
            uncounted: !!bar.irregular,
            skip: bar.noOffset || 0
        })
    for (var index = 0; index < curScore.parts.length; index++) {
        var part = curScore.parts[index]
        for (var track = part.startTrack; track < part.endTrack; track += 4)
            score.staves.push({
                part: index,
                name: part.partName || part.longName || "",
                // In 4.6 instrumentId became MuseScore's own name for the instrument.
                sound: part.musicXmlId || part.instrumentId || "",
                pitched: !part.hasDrumStaff,
                keys: keysOf(track),
                shifts: part.hasDrumStaff ? [] : shiftsOf(track),
                voices: [0, 1, 2, 3].map(function (voice) { return eventsOf(track + voice) })
            })
    }
    eachSymbol(function (tick, mark) {
        // From 4.7 a fretboard diagram tells its chord; before that, nothing does.
        var text = mark.harmonyName || mark.harmonyPlainText || mark.text || ""
        score.symbols.push({
            tick: tick,
            staff: Math.floor(mark.track / 4),
            text: text,
            diagram: mark.type === Element.FRET_DIAGRAM,
            color: String(mark.color)
        })
    })
    return score
}

// Roman numerals and Nashville numbers have a harmonyType of their own, and are passed over.
function eachSymbol(visit) {
    for (var segment = curScore.firstSegment(); segment; segment = segment.next)
        for (var at = 0; at < segment.annotations.length; at++) {
            var mark = segment.annotations[at]
            if (mark.type === Element.FRET_DIAGRAM || (mark.type === Element.HARMONY && !mark.harmonyType))
                visit(segment.tick, mark)
        }
}

// How the score names its chords. Styles can be read from 3.5; 4.6 made one setting of four.
function chordNaming() {
    function style(name) {
        return curScore.style ? curScore.style.value(name) : undefined
    }
    var spelling = style("chordSymbolSpelling")
    if (typeof spelling !== "number")
        spelling = 1 + ["German", "FullGerman", "Solfeggio", "French"].map(function (language) {
            return !!style("use" + language + "NoteNames")
        }).indexOf(true)
    return { spelling: spelling, lower_case_minor: !!style("lowerCaseMinorChords") }
}

function cursorOn(track) {
    var cursor = curScore.newCursor()
    cursor.track = track
    cursor.rewind(0)
    return cursor
}

function keysOf(track) {
    var keys = []
    for (var cursor = cursorOn(track); cursor.segment; cursor.nextMeasure())
        keys.push(cursor.keySignature)
    return keys
}

function eventsOf(track) {
    var events = []
    for (var cursor = cursorOn(track); cursor.segment; cursor.next()) {
        var element = cursor.element
        var event = { tick: cursor.tick, value: element.duration.ticks, notes: [] }
        event.repeat = element.type !== Element.CHORD && element.type !== Element.REST
        event.lyrics = lyricsOf(element).map(function (lyric) {
            return { verse: lyric.verse, text: lyric.text, syllabic: lyric.syllabic }
        })
        if (element.type === Element.CHORD) {
            event.stemless = !!element.noStem
            for (var index = 0; index < element.notes.length; index++) {
                var note = element.notes[index]
                event.notes.push({
                    pitch: note.pitch,
                    tpc: note.tpc1,
                    tied: !!note.tieBack,
                    slash: note.headGroup === NoteHeadGroup.HEAD_SLASH,
                    color: String(note.color)
                })
            }
        }
        events.push(event)
    }
    return events
}

function lyricsOf(element) {
    var lyrics = []
    for (var index = 0; element.lyrics && index < element.lyrics.length; index++)
        lyrics.push(element.lyrics[index])
    return lyrics
}

// [tick, sharps added on screen] wherever the staff's transposition changes. Only a note or an
// export tells it, so a staff that is empty may be lent a note for a moment.
function shiftsOf(track) {
    var shifts = shiftsOfNotes(track)
    if (shifts.length || canExport)
        return shifts
    curScore.startCmd()
    try {
        var cursor = cursorOn(track)
        cursor.setDuration(1, 32)
        cursor.addNote(60)
        return shiftsOfNotes(track)
    } finally {
        curScore.endCmd(true)
    }
}

function shiftsOfNotes(track) {
    var shifts = []
    for (var cursor = cursorOn(track); cursor.segment; cursor.next()) {
        if (cursor.element.type !== Element.CHORD)
            continue
        var shift = plainest(cursor.element.notes[0].tpc - cursor.element.notes[0].tpc1)
        if (!shifts.length || shifts[shifts.length - 1][1] !== shift)
            shifts.push([cursor.tick, shift])
    }
    return shifts
}

// Twelve fifths only respell a note.
function plainest(fifths) {
    return fifths - 12 * Math.round(fifths / 12)
}

// A range is { staff, start, end }, a single note or rest { staff, start }, and nothing null.
function selected() {
    var cursor = curScore.newCursor()
    cursor.rewind(1)
    if (cursor.segment) {
        var range = { staff: cursor.staffIdx, start: cursor.tick }
        cursor.rewind(2)
        range.end = cursor.segment ? cursor.tick : curScore.lastSegment.tick + 1
        return range
    }
    var element = curScore.selection && curScore.selection.elements[0]
    var holder = element
    while (holder && holder.type !== Element.SEGMENT)
        holder = holder.parent
    return holder ? { staff: Math.floor(element.track / 4), start: holder.tick } : null
}
