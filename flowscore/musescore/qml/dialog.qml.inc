// Built from plain items, since no set of ready-made dialogs exists in both MuseScore 3 and 4.
Window {
    id: dialog
    title: "flowscore"
    flags: Qt.Dialog
    modality: Qt.ApplicationModal
    color: colors.window
    width: Math.max(460, buttons.width + 40)
    height: words.height + 100

    // The last choice does nothing, and is the one that Enter and Escape make.
    property var choices: []

    function say(text, offered) {
        console.log("flowscore: " + text)
        words.text = text
        choices = offered
        x = (Screen.width - width) / 2
        y = (Screen.height - height) / 3
        show()
        requestActivate()
    }

    function choose(choice) {
        close()
        if (choice.act)
            choice.act()
    }

    SystemPalette { id: colors }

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
            var choice = dialog.choices.filter(function (offered) {
                return offered.label[0] === event.text.toUpperCase()
            })[0]
            if (choice)
                dialog.choose(choice)
        }
        Keys.onEscapePressed: dialog.close()
        Keys.onReturnPressed: dialog.close()
    }

    Row {
        id: buttons
        anchors { right: parent.right; bottom: parent.bottom; margins: 20 }
        spacing: 10

        Repeater {
            model: dialog.choices.length

            Rectangle {
                width: Math.max(84, label.width + 28)
                height: 32
                radius: 4
                color: area.pressed ? colors.mid : colors.button
                border.color: index === dialog.choices.length - 1 ? colors.highlight : colors.dark

                Text {
                    id: label
                    anchors.centerIn: parent
                    text: dialog.choices[index] ? dialog.choices[index].label : ""
                    color: colors.buttonText
                    font.pixelSize: 14
                }

                MouseArea {
                    id: area
                    anchors.fill: parent
                    onClicked: dialog.choose(dialog.choices[index])
                }
            }
        }
    }
}
