// A stand-in for MuseScore 4.6's score API, written from the behaviour of its source. It has only
// what the plugin uses, and throws where MuseScore would crash or spoil its Undo.
//
// `state` is plain data. Each track lists its chords and rests as { tick, ticks, value, notes }.
.pragma library

const WHOLE = 1920
const Element = { LYRICS: 41, NOTE: 20, REST: 25, HARMONY: 62, FRET_DIAGRAM: 63, SEGMENT: 90, CHORD: 93 }
let state, selection, undoStack, beforeCommand

function open(json) {
    state = JSON.parse(json)
    selection = null
    undoStack = []
    beforeCommand = null
}

function undo() { state = JSON.parse(undoStack.pop()) }
function fraction(numerator, denominator) {
    return { numerator, denominator, ticks: WHOLE * numerator / denominator }
}
function edit() {
    if (beforeCommand === null)
        throw new Error("the score was changed outside startCmd and endCmd")
}

const endTick = () => state.bars.reduce((sum, bar) => sum + bar.ticks, 0)
const barAt = tick => state.bars.find(bar => bar.tick <= tick && tick < bar.tick + bar.ticks)
const eventAt = (track, tick) => state.tracks[track].find(event => event.tick === tick)
const partOf = track => state.parts.find(part => part.startTrack <= track && track < part.endTrack)

function segmentTicks() {
    const items = [].concat(...state.tracks, state.symbols)
    return Array.from(new Set(items.map(item => item.tick))).sort((a, b) => a - b)
}

// Properties that read and write the data behind them.
function exposing(wrapper, data, names) {
    for (const name of names)
        Object.defineProperty(wrapper, name, {
            get: () => data[name],
            set: value => { edit(); data[name] = value }
        })
    return wrapper
}

function segment(tick) {
    return tick === undefined ? null : {
        type: Element.SEGMENT,
        tick,
        get next() { return segment(segmentTicks().find(later => later > tick)) },
        get annotations() { return state.symbols.filter(each => each.tick === tick).map(symbol) }
    }
}

function measure(index) {
    const bar = state.bars[index]
    return !bar ? null : {
        firstSegment: segment(bar.tick),
        timesigActual: fraction(bar.ticks, WHOLE),
        timesigNominal: fraction(...bar.metre),
        irregular: bar.irregular,
        noOffset: 0,
        get nextMeasure() { return measure(index + 1) }
    }
}

// An imported symbol has no text until the score is reopened, and a diagram none before 4.7.
function symbol(data) {
    const remove = () => { edit(); state.symbols.splice(state.symbols.indexOf(data), 1) }
    const shared = { track: data.track, remove }
    if (data.diagram) {
        const harmonyPlainText = state.minorVersion >= 7 ? data.text : undefined
        return Object.assign(shared, { type: Element.FRET_DIAGRAM, harmonyPlainText })
    }
    shared.type = Element.HARMONY
    return exposing(shared, data.imported ? { text: "", color: data.color } : data, ["text", "color"])
}

function newElement(type) {
    if (type === Element.LYRICS)
        return { type }
    const data = { text: "", color: "#000000" }
    return exposing({
        type,
        data,
        set text(text) {
            if (data.tick === undefined)
                throw new Error("a chord symbol with no parent crashes as its text is parsed")
            data.text = text
        }
    }, data, ["color"])
}

function chordOrRest(track, event) {
    const wrapper = {
        type: event.notes.length ? Element.CHORD : Element.REST,
        track,
        parent: segment(event.tick),
        duration: fraction(event.value, WHOLE),
        lyrics: (event.lyrics || []).map(data => Object.assign({
            remove() { edit(); event.lyrics = event.lyrics.filter(other => other !== data) }
        }, data)),
        tuplet: !event.tuplet ? null : {
            remove: () => replace(track, event.tuplet.tick, event.tuplet.ticks, [])
        }
    }
    if (event.notes.length)
        wrapper.notes = event.notes.map(data => exposing({
            type: Element.NOTE,
            track,
            parent: wrapper,
            tieBack: data.tied ? {} : null,
            get tpc() { return data.tpc2 }
        }, data, ["pitch", "tpc1", "tpc2", "tuning", "color", "headGroup"]))
    return exposing(wrapper, event, ["noStem"])
}

// Puts one chord or rest in place of what it covers. What it cuts short keeps its remainder.
function replace(track, tick, ticks, notes, tuplet) {
    edit()
    const valueOf = (length, group) => group ? length * group.actual / group.normal : length
    const end = tick + ticks
    const events = state.tracks[track].filter(event => event.tick < tick || event.tick >= end)
    const cut = state.tracks[track].find(event => event.tick < end && end < event.tick + event.ticks)
    const lyrics = notes.length ? (eventAt(track, tick) || {}).lyrics : []
    events.push({ tick, ticks, value: valueOf(ticks, tuplet), notes, tuplet, lyrics })
    if (cut) {
        const left = cut.tick + cut.ticks - end
        const remainder = { tick: end, ticks: left, value: valueOf(left, cut.tuplet), lyrics: [] }
        events.push(Object.assign({}, cut, remainder))
    }
    state.tracks[track] = events.sort((a, b) => a.tick - b.tick)
    for (const note of (eventAt(track, end) || { notes: [] }).notes)
        note.tied = false
}

function newCursor() {
    let cursor, tick, duration = WHOLE / 4
    const moveTo = least => {
        const found = state.tracks[cursor.track].find(event => event.tick >= least)
        tick = found && found.tick
    }
    // A value that crosses a bar line is split there, and tied.
    const enter = pitch => {
        const tuplet = eventAt(cursor.track, tick).tuplet
        let left = tuplet ? duration * tuplet.normal / tuplet.actual : duration
        for (let tied = false; left && tick !== undefined; tied = true) {
            const ticks = Math.min(left, barAt(tick).tick + barAt(tick).ticks - tick)
            const tpc1 = (7 * pitch + 15) % 12 + 11
            const tpc2 = tpc1 + partOf(cursor.track).shift
            const note = { pitch, tpc1, tpc2, tied, color: "#000000", headGroup: 0 }
            replace(cursor.track, tick, ticks, pitch === undefined ? [] : [note], tuplet)
            left -= ticks
            moveTo(tick + ticks)
        }
    }
    cursor = {
        track: 0,
        get staffIdx() { return Math.floor(cursor.track / 4) },
        get tick() { return tick || 0 },
        get segment() { return segment(tick) },
        get element() {
            const event = eventAt(cursor.track, tick)
            return event ? chordOrRest(cursor.track, event) : null
        },
        get keySignature() { return partOf(cursor.track).key },
        next() { moveTo(tick + 1) },
        nextMeasure() { moveTo(barAt(tick).tick + barAt(tick).ticks) },
        rewind(mode) {
            if (mode === 0) {
                moveTo(0)
            } else if (selection && !selection.element && mode === 1) {
                cursor.track = 4 * selection.staff
                moveTo(selection.start)
            } else if (selection && !selection.element) {
                tick = selection.end
            }
        },
        // Only a plain or dotted value is kept; any other is rounded down to one.
        setDuration(numerator, denominator) {
            const wanted = WHOLE * numerator / denominator
            const plain = WHOLE * Math.pow(2, Math.floor(Math.log2(wanted / WHOLE)))
            duration = [1.875, 1.75, 1.5, 1].map(dots => plain * dots).find(value => value <= wanted)
        },
        addNote(pitch) { enter(pitch) },
        addRest() { enter(undefined) },
        addTuplet(ratio, length) {
            const [actual, normal, ticks] = [ratio.numerator, ratio.denominator, length.ticks]
            replace(cursor.track, tick, ticks, [], { tick, ticks, actual, normal })
        },
        add(element) {
            edit()
            const event = eventAt(cursor.track, tick)
            if (element.type === Element.LYRICS)
                event.lyrics = (event.lyrics || []).concat([element])
            else
                state.symbols.push(Object.assign(element.data, { tick, track: cursor.track }))
        }
    }
    return cursor
}

// The segment at or before a tick. The score's last tick still counts as in its last bar.
function leftSegment(tick) {
    return tick > endTick() ? undefined : segmentTicks().filter(each => each <= tick).pop()
}

// A range to the end of the score has no end segment.
function selectRange(start, end, staff) {
    selection = { staff, start: leftSegment(start), end: leftSegment(end) }
    return true
}

// Ties the selected note to the next, if that has its pitch.
function command(name) {
    if (name !== "tie" || !state.takesCommands)
        return
    edit()
    const note = selection.element
    const next = state.tracks[note.track].find(event => event.tick > note.parent.parent.tick)
    for (const head of next.notes.filter(head => head.pitch === note.pitch))
        head.tied = true
}

const api = {
    get scoreName() { return state.name },
    get lyricCount() { return [].concat(...[].concat(...state.tracks).map(e => e.lyrics || [])).length },
    get parts() { return state.parts },
    get firstMeasure() { return measure(0) },
    get lastMeasure() { return measure(state.bars.length - 1) },
    get lastSegment() { return segment(endTick()) },
    firstSegment: () => segment(0),
    style: { value: name => state.style[name] },
    selection: {
        get elements() { return selection && selection.element ? [selection.element] : [] },
        select(element) { selection = { element }; return true },
        selectRange
    },
    newCursor,
    startCmd() {
        if (beforeCommand !== null)
            throw new Error("startCmd was called twice")
        beforeCommand = JSON.stringify(state)
    },
    endCmd(rollback) {
        if (rollback)
            state = JSON.parse(beforeCommand)
        else if (JSON.stringify(state) !== beforeCommand)
            undoStack.push(beforeCommand)
        beforeCommand = null
    }
}
