// Written by `flowscore plugin install`. Run that again if flowscore is moved or updated.
import QtQuick 2.2
import QtQuick.Window 2.2
import MuseScore 3.0
import FileIO 3.0

MuseScore {
    //4.4 title: "flowscore"
    //4.4 categoryCode: "composing-arranging-tools"
    menuPath: "Plugins.flowscore"
    description: "Fills the selected bars with melody. Run it again for another take."
    version: "1"
    requiresScore: true

    readonly property var bridge: @BRIDGE@
    // MuseScore 3.2 shows ties and imported chord symbols only in an export; 4 cannot make one.
    readonly property bool canExport: mscoreMajorVersion === 3
    readonly property int patienceMs: 120000

    onRun: {
        attempt({ selection: selected(), answer: null, plain: false })
    }

    FileIO { id: file }
    QProcess { id: process }

    function attempt(job) {
        try {
            fill(job)
        } catch (error) {
            dialog.say(error.message, [{ label: "OK" }])
        }
    }

    function fill(job) {
        var score = snapshot()
        var reply = consult({
            score: score,
            selection: job.selection,
            answer: job.answer,
            can: job.plain ? { tuplets: false, ties: false } : abilities()
        })
        if (reply.error)
            throw new Error(reply.error)
        if (reply.question) {
            var choices = reply.answers.map(function (answer) {
                var answered = { selection: job.selection, answer: answer, plain: false }
                return { label: answer, act: function () { attempt(answered) } }
            })
            dialog.say(reply.question, choices.concat([{ label: "Cancel" }]))
        } else if (!applyPlan(reply.plan, score.staves[reply.plan.staff].voices[0])) {
            if (job.plain)
                throw new Error("MuseScore did not take the new notes as they were composed, "
                                + "so nothing was changed.\n\nExport the score as MusicXML, "
                                + "and run flowscore complete on it.")
            fill({ selection: job.selection, answer: job.answer, plain: true })
        }
    }

    // A plugin gets no exit status or standard input, so both sides speak through files.
    function consult(request) {
        var stem = file.tempPath() + "/flowscore-" + Date.now() + "-"
                + Math.random().toString(36).slice(2)
        try {
            if (canExport)
                writeScore(curScore, stem + ".musicxml", "musicxml")
            file.source = stem + ".json"
            if (!file.write(asAscii(JSON.stringify(request))))
                throw new Error("flowscore cannot write to " + file.tempPath() + ".")
            start(bridge.concat([stem + ".json"]))
            process.waitForFinished(patienceMs)
            process.kill()
            file.source = stem + ".reply.json"
            if (!file.exists())
                throw new Error("flowscore did not answer. If it was moved or updated, "
                                + "type this in a terminal:\n\nflowscore plugin install")
            return JSON.parse(file.read())
        } finally {
            [".musicxml", ".json", ".reply.json"].forEach(function (ending) {
                file.source = stem + ending
                file.remove()
            })
        }
    }

    // FileIO writes in the system's code page.
    function asAscii(json) {
        return json.replace(/[\u007f-\uffff]/g, function (letter) {
            return "\\u" + ("000" + letter.charCodeAt(0).toString(16)).slice(-4)
        })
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

    @dialog.qml.inc@
}
