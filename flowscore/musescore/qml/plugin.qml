// Written by `flowscore plugin install`. Run that again if flowscore is moved or updated.
import QtQuick 2.2
import QtQuick.Window 2.2
import MuseScore 3.0
import FileIO 3.0

MuseScore {
    //4.4 title: "flowscore"
    //4.4 categoryCode: "composing-arranging-tools"
    menuPath: "Plugins.flowscore"
    description: "Fills the selected bars with melody at once, with the panel's settings. Run it again for another take."
    version: "2"
    requiresScore: true

    onRun: {
        attempt({ action: "melody", step: 1, selection: selected(), settings: savedSettings() })
    }

    // Success needs no words, and a warning at every take would be tiresome.
    function done(reply) {
        if (reply.warning && !reply.retake)
            say(reply.warning, [])
    }

    function say(text, offered) {
        console.log("flowscore: " + text)
        words.text = text
        buttons.choices = offered.concat([{ label: offered.length ? "Cancel" : "OK" }])
        dialog.x = (Screen.width - dialog.width) / 2
        dialog.y = (Screen.height - dialog.height) / 3
        dialog.show()
        dialog.requestActivate()
    }

    function choose(choice) {
        dialog.close()
        if (choice.act)
            choice.act()
    }

    SystemPalette { id: colors }

    Window {
        id: dialog
        title: "flowscore"
        flags: Qt.Dialog
        modality: Qt.ApplicationModal
        color: colors.window
        width: 500
        height: words.height + buttons.height + 68

        Text {
            id: words
            x: 24
            y: 24
            width: dialog.width - 48
            color: colors.windowText
            font.pixelSize: 14
            wrapMode: Text.Wrap
            textFormat: Text.PlainText
            focus: true
            Keys.onPressed: {
                var choice = buttons.choices.filter(function (offered) {
                    return offered.label[0] === event.text.toUpperCase()
                })[0]
                if (choice)
                    choose(choice)
            }
            Keys.onEscapePressed: dialog.close()
            Keys.onReturnPressed: dialog.close()
        }

        Item {
            anchors { fill: words; topMargin: words.height + 24 }

            @buttons.qml.inc@
        }
    }

    @bridge.qml.inc@
}
