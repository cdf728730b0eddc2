// The root of a plugin, as MuseScore 4.6 gives it (src/engraving/api/v1/qmlpluginapi.h).
import QtQuick
import "score.js" as Score

Item {
    property string menuPath
    property string title
    property string description
    property string version
    property string pluginType
    property bool requiresScore
    readonly property int mscoreMajorVersion: 4
    readonly property var curScore: Score.api
    signal run()

    function newElement(type) { return Score.newElement(type) }
    function removeElement(element) { element.remove() }
    function fraction(numerator, denominator) { return Score.fraction(numerator, denominator) }
    function cmd(name) { Score.command(name) }
    function writeScore() { return false }
}
