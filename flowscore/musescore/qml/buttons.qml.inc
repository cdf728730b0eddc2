// A button for each of `choices`, as { label, act }. A press goes to choose().
// Controls are built from plain items, since no set of them exists in every MuseScore 3 and 4.
Flow {
    id: buttons
    property var choices: []
    width: parent.width
    spacing: 8

    Repeater {
        model: buttons.choices.length

        Rectangle {
            readonly property var choice: buttons.choices[index] || { label: "" }
            objectName: choice.label
            width: choice.wide ? (buttons.width - buttons.spacing) / 2
                               : Math.max(72, label.width + 24)
            height: 32
            radius: 4
            color: area.pressed ? colors.mid : choice.main ? colors.highlight : colors.button
            border.color: activeFocus ? colors.windowText : colors.mid
            border.width: activeFocus ? 2 : 1
            activeFocusOnTab: true
            Accessible.role: Accessible.Button
            Accessible.name: choice.label
            Keys.onSpacePressed: choose(choice)
            Keys.onReturnPressed: choose(choice)

            Text {
                id: label
                anchors.centerIn: parent
                text: choice.label
                color: choice.main ? colors.highlightedText : colors.buttonText
                font.pixelSize: 14
            }

            MouseArea {
                id: area
                anchors.fill: parent
                onClicked: choose(choice)
            }
        }
    }
}
