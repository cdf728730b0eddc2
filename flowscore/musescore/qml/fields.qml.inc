// The settings, a row each. A row has `options` to pick from, a slider's `most`, or `lines` of text.
Repeater {
    id: rows
    model: fields.length

    readonly property var fields: [
        { name: "style", label: "Style", options: offer.styles },
        { name: "range", label: "Range", lines: 1, hint: "The instrument's. Or type C4..G5, or alto" },
        { name: "density", label: "Density", options: ["as written", "sparse", "medium", "busy"] },
        { name: "flow", label: "Flow", most: 1, ends: ["the style alone", "strong flow lines"] },
        { name: "daring", label: "Daring", most: 2, ends: ["the likeliest", "surprising"] },
        { name: "more", label: "More", lines: 3, hint: "Other statements, one to a line:\nleap 5\nend tonic" }
    ]

    Item {
        id: row
        readonly property var field: rows.fields[index]
        readonly property var value: setting(field.name)
        width: page.width
        height: control.height

        Text {
            y: 5
            text: field.label
            color: colors.windowText
            font.pixelSize: 14
        }

        Loader {
            id: control
            x: 70
            width: row.width - x
            sourceComponent: field.options ? picker : field.most ? slider : box
        }

        Component {
            id: picker

            Flow {
                function step(by) {
                    var option = field.options[field.options.indexOf(value) + by]
                    change(field.name, option === undefined ? value : option)
                }
                spacing: 4
                activeFocusOnTab: true
                Accessible.role: Accessible.ComboBox
                Accessible.name: field.label + ": " + value
                Keys.onLeftPressed: step(-1)
                Keys.onRightPressed: step(1)

                Repeater {
                    model: field.options

                    Rectangle {
                        readonly property bool picked: modelData === value
                        objectName: modelData
                        width: caption.width + 18
                        height: 26
                        radius: 13
                        color: picked ? colors.highlight : colors.button
                        border.color: picked && parent.activeFocus ? colors.windowText : colors.mid
                        border.width: picked && parent.activeFocus ? 2 : 1

                        Text {
                            id: caption
                            anchors.centerIn: parent
                            text: modelData.replace(/\.json$/i, "")
                            textFormat: Text.PlainText
                            color: picked ? colors.highlightedText : colors.buttonText
                            font.pixelSize: 13
                        }

                        MouseArea {
                            anchors.fill: parent
                            onClicked: change(field.name, modelData)
                        }
                    }
                }
            }
        }

        Component {
            id: slider

            Item {
                function slideTo(share) {
                    change(field.name, Math.round(20 * Math.max(0, Math.min(1, share))) * field.most / 20)
                }
                height: 34
                activeFocusOnTab: true
                Accessible.role: Accessible.Slider
                Accessible.name: field.label + ": " + value
                Keys.onLeftPressed: slideTo(value / field.most - 0.05)
                Keys.onRightPressed: slideTo(value / field.most + 0.05)

                Rectangle {
                    id: track
                    objectName: field.name
                    x: 8
                    y: 11
                    width: parent.width - 60
                    height: 4
                    radius: 2
                    color: colors.mid

                    Rectangle {
                        x: track.width * Math.min(1, value / field.most) - 8
                        y: -6
                        width: 16
                        height: 16
                        radius: 8
                        color: colors.highlight
                        border.color: colors.windowText
                        border.width: track.parent.activeFocus ? 2 : 0
                    }

                    Repeater {
                        model: field.ends

                        Text {
                            x: index ? track.width - width : 0
                            y: 11
                            text: modelData
                            color: colors.windowText
                            opacity: 0.65
                            font.pixelSize: 11
                        }
                    }

                    MouseArea {
                        anchors { fill: parent; margins: -10 }
                        preventStealing: true
                        onPressed: track.parent.slideTo((mouseX - 10) / track.width)
                        onPositionChanged: track.parent.slideTo((mouseX - 10) / track.width)
                    }
                }

                Text {
                    anchors { right: parent.right; verticalCenter: track.verticalCenter }
                    text: Number(value).toFixed(2)
                    color: colors.windowText
                    font.pixelSize: 13
                }
            }
        }

        Component {
            id: box

            Rectangle {
                height: Math.max(18 * field.lines, typed.contentHeight) + 10
                radius: 3
                color: colors.base
                border.color: typed.activeFocus ? colors.highlight : colors.mid

                TextEdit {
                    id: typed
                    objectName: field.name
                    readonly property string saved: value
                    anchors { fill: parent; margins: 6 }
                    color: colors.text
                    font.pixelSize: 13
                    wrapMode: TextEdit.Wrap
                    textFormat: TextEdit.PlainText
                    selectByMouse: true
                    activeFocusOnTab: true
                    Accessible.name: field.label
                    Component.onCompleted: text = saved
                    onSavedChanged: if (text !== saved) text = saved
                    onTextChanged: if (activeFocus && text !== saved) change(field.name, text)
                    Keys.onTabPressed: nextItemInFocusChain(true).forceActiveFocus()
                    Keys.onReturnPressed: field.lines > 1 ? insert(cursorPosition, "\n") : choose(actions[0])
                }

                Text {
                    anchors.fill: typed
                    visible: !typed.text
                    text: field.hint
                    color: colors.text
                    opacity: 0.55
                    font.pixelSize: 13
                }
            }
        }
    }
}
