// Written by `flowscore plugin install`. Run that again if flowscore is moved or updated.
import QtQuick 2.2
import MuseScore 3.0
import FileIO 3.0

MuseScore {
    //4.4 title: "flowscore panel"
    //4.4 categoryCode: "composing-arranging-tools"
    menuPath: "Plugins.flowscore panel"
    description: "Fills the selected bars in the style and range that you choose, and suggests chords."
    version: "2"
    pluginType: "dialog"
    requiresScore: true
    id: panel
    width: 440
    height: 560

    property var settings: ({})
    // What flowscore offers: { styles, defaults, folder }.
    property var offer: ({ styles: [], defaults: {} })
    property string lastAction: "melody"

    readonly property var actions: [
        { label: "Fill with melody", wide: true, main: true, act: function () { ask("melody", 0) } },
        { label: "Suggest chords", wide: true, act: function () { ask("chords", 0) } },
        { label: "Previous take", wide: true, act: function () { ask(lastAction, -1) } },
        { label: "Next take", wide: true, act: function () { ask(lastAction, 1) } },
        { label: "Add a learned style", wide: true, act: showStylesFolder },
        { label: "Reset the settings", wide: true, act: function () { save({}) } }
    ]

    onRun: {
        settings = savedSettings()
        show("Select some bars in the score, then press a button.", [])
        try {
            offer = consult({ action: "offer" })
        } catch (error) {
            say(error.message, [])
        }
    }

    function setting(name) {
        var value = settings[name] === undefined ? offer.defaults[name] : settings[name]
        return value === undefined ? "" : value
    }

    function change(name, value) {
        if (value === setting(name))
            return
        var changes = {}
        changes[name] = value
        save(amended(settings, changes))
    }

    function save(changed) {
        settings = changed
        try {
            writeJson(settingsFile, settings)
        } catch (error) {
            say(error.message + " The settings will be forgotten when the panel closes.", [])
        }
    }

    function ask(action, step) {
        if (!curScore)
            return say("Open a score first.", [])
        lastAction = action
        attempt({ action: action, step: step, selection: selected(), settings: settings })
    }

    function showStylesFolder() {
        Qt.openUrlExternally(offer.folder)
        show("Put the file that flowscore learn made in the folder that has opened. "
             + "Then close this panel and open it again.", [])
    }

    function done(reply) {
        show((reply.report + "\n" + reply.warning).trim(), [])
    }

    function say(text, offered) {
        console.log("flowscore: " + text)
        show(text, offered)
    }

    function show(text, offered) {
        message.text = text.replace(/\n\n/g, "\n")
        buttons.choices = offered.length ? offered.concat([{ label: "Cancel" }]) : actions
    }

    // MuseScore stands still while flowscore works, so the panel is first given time to say so.
    function choose(choice) {
        if (soon.running)
            return
        message.text = "One moment…"
        soon.act = choice.act
        soon.start()
    }

    Timer {
        id: soon
        objectName: "soon"
        property var act
        interval: 40
        onTriggered: {
            show("", [])
            if (act)
                act()
        }
    }

    SystemPalette { id: colors }

    Rectangle {
        anchors.fill: parent
        color: colors.window
    }

    Flickable {
        anchors { fill: parent; margins: 16 }
        contentHeight: page.height
        interactive: contentHeight > height
        boundsBehavior: Flickable.StopAtBounds

        Column {
            id: page
            width: parent.width
            spacing: 12

            @fields.qml.inc@

            Text {
                id: message
                objectName: "message"
                width: parent.width
                // Room for three lines keeps the buttons still.
                height: Math.max(48, contentHeight)
                verticalAlignment: Text.AlignVCenter
                color: colors.windowText
                font.pixelSize: 13
                wrapMode: Text.Wrap
                textFormat: Text.PlainText
                Accessible.role: Accessible.StaticText
                Accessible.name: text
            }

            @buttons.qml.inc@
        }
    }

    @bridge.qml.inc@
}
