// Asks flowscore, and carries out its reply. The file that includes this has say() and done().

readonly property var bridge: @BRIDGE@
readonly property string settingsFile: @SETTINGS@
// MuseScore 3.2 shows ties and imported chord symbols only in an export; most of 4 makes none.
readonly property bool canExport: mscoreMajorVersion === 3
readonly property int patienceMs: 120000

FileIO { id: file }
QProcess { id: process }

function savedSettings() {
    file.source = settingsFile
    try {
        return (file.exists() && JSON.parse(file.read())) || {}
    } catch (damaged) {
        return {}
    }
}

function amended(object, changes) {
    var copy = JSON.parse(JSON.stringify(object))
    for (var name in changes)
        copy[name] = changes[name]
    return copy
}

// A job has an action ("melody" or "chords"), a step between takes, a selection and settings.
function attempt(job) {
    try {
        carryOut(job)
    } catch (error) {
        say(error.message, [])
    }
}

function carryOut(job) {
    var score = snapshot()
    var reply = consult(amended({ can: abilities() }, job), score)
    if (reply.question) {
        say(reply.question, reply.answers.map(function (answer) {
            return { label: answer, act: function () { attempt(amended(job, { answer: answer })) } }
        }))
    } else if (job.action === "chords") {
        applyChords(reply.plan)
        done(reply)
    } else if (applyPlan(reply.plan, score.staves[reply.plan.staff].voices[0])) {
        done(reply)
    } else if (!job.can) {
        carryOut(amended(job, { take: reply.take, can: { tuplets: false, ties: false } }))
    } else {
        throw new Error("MuseScore did not take the new notes as they were composed, so nothing "
                        + "was changed.\n\nSave the score, and run flowscore complete on it.")
    }
}

// A plugin gets no exit status or standard input, so both sides speak through files.
function consult(request, score) {
    var stem = file.tempPath() + "/flowscore-" + Date.now() + "-"
            + Math.random().toString(36).slice(2)
    try {
        request.score = score
        if (score && canExport)
            writeScore(curScore, stem + ".musicxml", "musicxml")
        writeJson(stem + ".json", request)
        start(bridge.concat([stem + ".json"]))
        process.waitForFinished(patienceMs)
        process.kill()
        file.source = stem + ".reply.json"
        if (!file.exists())
            throw new Error("flowscore did not answer. If it was moved or updated, "
                            + "type this in a terminal:\n\nflowscore plugin install")
        var reply = JSON.parse(file.read())
        if (reply.error)
            throw new Error(reply.error)
        return reply
    } finally {
        [".musicxml", ".json", ".reply.json"].forEach(function (ending) {
            file.source = stem + ending
            file.remove()
        })
    }
}

// In ASCII, since FileIO may write in the system's code page.
function writeJson(path, value) {
    file.source = path
    var ascii = JSON.stringify(value).replace(/[\u007f-\uffff]/g, function (letter) {
        return "\\u" + ("000" + letter.charCodeAt(0).toString(16)).slice(-4)
    })
    if (!file.write(ascii))
        throw new Error("flowscore cannot write " + path + ".")
}

// No shell is involved. Qt splits a command line itself, and reads """ as one quotation mark.
function start(words) {
    if (process.startWithArgs)
        process.startWithArgs(words[0], words.slice(1))
    else
        process.start(words.map(function (word) {
            return '"' + word.split('"').join('"""') + '"'
        }).join(" "))
}

@reading.js@

@writing.js@
