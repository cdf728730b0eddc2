"""Runs the installed plugin in Qt 6, against the mock of MuseScore 4.6 in MuseScore/.

This module lives in a process of its own: see `__init__.py`.
"""

import json
import os
from pathlib import Path

from PySide6.QtCore import (
    Property,
    QObject,
    QPointF,
    Qt,
    QUrl,
    Slot,
    qInstallMessageHandler,
)
from PySide6.QtGui import QGuiApplication
from PySide6.QtQml import QQmlComponent, QQmlEngine, QQmlExpression, qmlRegisterType
from PySide6.QtQuick import QQuickWindow
from PySide6.QtTest import QTest

from flowscore.cli.main import run

os.environ |= {"QT_QPA_PLATFORM": "offscreen", "QT_QUICK_BACKEND": "software"}
HERE = Path(__file__).parent
DEPRECATED = ('Parameter "event" is not declared',)
"""The form that Qt 6 prefers is not in MuseScore 3's Qt."""
CONSOLE = b'import QtQml; import "MuseScore/score.js" as Score; QtObject {}'
ENUMERATIONS = {
    "Element": {
        "REST": 25,
        "LYRICS": 41,
        "HARMONY": 62,
        "FRET_DIAGRAM": 63,
        "SEGMENT": 90,
        "CHORD": 93,
    },
    "NoteHeadGroup": {"HEAD_NORMAL": 0, "HEAD_SLASH": 15},
    "Direction": {"AUTO": 0},
}
application = QGuiApplication([])


class FileIO(QObject):
    """Writes only in the temporary folder and the Plugins folder, as MuseScore allows."""

    folders = ()

    def _set_source(self, source):
        self.path = Path(source)

    source = Property(str, lambda self: str(self.path), _set_source)

    @Slot(result=str)
    def tempPath(self):
        return self.folders[0].as_posix()

    @Slot(result=bool)
    def exists(self):
        return self.path.exists()

    @Slot(result=str)
    def read(self):
        return self.path.read_text(encoding="utf-8")

    @Slot(str, result=bool)
    def write(self, text):
        is_allowed = any(map(self.path.is_relative_to, self.folders))
        return is_allowed and self.path.write_text(text, encoding="utf-8") > 0

    @Slot()
    def remove(self):
        self.path.unlink(missing_ok=True)


class Process(QObject):
    """Runs flowscore in this process, which saves starting Python at every click."""

    @Slot(str, "QStringList")
    def startWithArgs(self, program, arguments):
        assert Path(program).is_file()
        assert arguments[:3] == ["-P", "-m", "flowscore"]
        run(arguments[3:])

    @Slot(int, result=bool)
    def waitForFinished(self, _):
        return True

    @Slot()
    def kill(self):
        """It has ended already."""


qmlRegisterType(FileIO, "FileIO", 3, 0, "FileIO")
qmlRegisterType(Process, "MuseScore", 3, 0, "QProcess")


class Host:
    def __init__(self, folder, score):
        self.plugins, self.said, self.faults = folder / "Plugins", [], []
        FileIO.folders = (folder / "tmp", self.plugins)
        qInstallMessageHandler(self._note)
        self.engine = QQmlEngine()
        self.engine.addImportPath(HERE)
        for name, values in ENUMERATIONS.items():
            self.engine.rootContext().setContextProperty(name, values)
        self.console = self._create(lambda c: c.setData(CONSOLE, QUrl.fromLocalFile(__file__)))
        self.script(f"Score.open({json.dumps(json.dumps(score))})")
        self.window, self.panel = None, None

    def _note(self, _kind, _context, text):
        if text.startswith("flowscore: "):
            self.said.append(text.removeprefix("flowscore: "))
        elif ("qml" in text or ".js" in text) and not any(each in text for each in DEPRECATED):
            self.faults.append(text)

    def _create(self, load):
        component = QQmlComponent(self.engine, self.engine)
        load(component)
        assert component.isReady(), component.errorString()
        return component.create()

    def _run(self, name):
        plugin = self._create(lambda c: c.loadUrl(QUrl.fromLocalFile(self.plugins / name)))
        plugin.setParent(self.engine)
        plugin.run.emit()
        return plugin

    def script(self, code):
        expression = QQmlExpression(QQmlEngine.contextForObject(self.console), self.console, code)
        value, _ = expression.evaluate()
        assert not expression.hasError(), expression.error().toString()
        return value

    def state(self):
        assert not self.faults, self.faults
        assert not list(FileIO.folders[0].iterdir())
        return json.loads(self.script("JSON.stringify(Score.state)"))

    def shortcut(self):
        """Returns what its dialog says, or "" if none opens."""
        self.said.clear()
        self._run("flowscore.qml")
        return "".join(self.said)

    def answer(self, key):
        (dialog,) = (w for w in application.topLevelWindows() if w.isVisible() and w.title())
        QTest.qWaitForWindowActive(dialog)
        QTest.keyClick(dialog, key)

    def open_panel(self):
        self.close()
        self.panel, self.window = self._run("flowscore-panel.qml"), QQuickWindow()
        self.panel.setParentItem(self.window.contentItem())
        self.window.resize(int(self.panel.width()), int(self.panel.height()))
        self.window.show()
        self.window.requestActivate()
        QTest.qWaitForWindowActive(self.window)

    def close(self):
        for window in application.topLevelWindows():
            window.close()

    def _item(self, name):
        items = [self.panel]
        for item in items:
            items += item.childItems()
        (found,) = (item for item in items if item.objectName() == name)
        return found

    def click(self, name, across=0.5):
        """With the mouse. Returns what the panel then says."""
        self.window.grabWindow()  # Lays the rows out.
        item = self._item(name)
        spot = item.mapToScene(QPointF(item.width() * across, item.height() / 2)).toPoint()
        QTest.mouseClick(self.window, Qt.LeftButton, pos=spot)
        while self.panel.findChild(QObject, "soon").property("running"):
            QTest.qWait(10)
        return self.text("message")

    def type(self, name, text):
        """In place of what the field holds."""
        self.click(name)
        QTest.keyClick(self.window, Qt.Key_A, Qt.ControlModifier)
        for letter in text:
            QTest.keyClick(self.window, Qt.Key_Return if letter == "\n" else letter)

    def text(self, name):
        return self._item(name).property("text")

    def screenshot(self, path):
        self.window.grabWindow().save(str(path))


hosts = []


def call(method, *arguments):
    if method != "open":
        return getattr(hosts[-1], method)(*arguments)
    for host in hosts:
        host.close()
    hosts.append(Host(*arguments))
    return None
