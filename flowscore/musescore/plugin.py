"""Installs the MuseScore plugin: two QML files that can start flowscore.

Each is assembled from the sources in qml/. There, a line `@name.js@` includes another source, and
`@BRIDGE@` and `@SETTINGS@` stand for the command that runs flowscore and the file of settings.
"""

from __future__ import annotations

import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from textwrap import indent

from flowscore.errors import InputError, Place
from flowscore.files import write_together

FILE_NAME = "flowscore.qml"
STYLES_FOLDER = "flowscore-styles"
_PLUGINS = ((FILE_NAME, "plugin.qml"), ("flowscore-panel.qml", "panel.qml"))
"""Each installed file and its source. MuseScore gives a file one menu item and one shortcut."""
_SOURCES = Path(__file__).with_name("qml")
_MARKER = re.compile(r"(?m)@(?P<value>[A-Z]+)@|^(?P<indent> *)@(?P<file>[a-z.]+)@")
"""A `value` such as @BRIDGE@ anywhere, or a `file` such as @name.js@ at the start of a line."""
_VERSIONS = ("MuseScore4", "MuseScore3")
_FOLDER_NAMES = (
    *("Plug-Ins", "Plugin", "Connectors", "Extensões", "Engadidos", "Pluginak", "Plugin-uri"),
    *("Programudvidelser", "Utvidelser", "Insticksprogram", "Ískoytisforrit", "Liitännäiset"),
    *("Wtyczki", "Zásuvné moduly", "Doplnky", "Vstavki", "Bővítmények", "Pluginad", "Eklentiler"),
    *("Плагины", "Плагіны", "Додатки", "Додаци", "プラグイン", "플러그인", "插件", "外掛模組"),
    *("Inproppe", "Ategyn", "Plugain", "Kromprogramoj", "Trình phụ trợ", "Խրվակներ"),
    "תוספים",
    "الإضافات",
)
"""What MuseScore 3 calls its Plugins folder in other languages."""


def install(folder: Path | None = None) -> list[Path]:
    """Write the plugin into `folder`, or else into each MuseScore's, and return the files."""
    folders = [folder.absolute()] if folder else _default_folders()
    files = []
    for plugins in folders:
        try:
            (plugins / STYLES_FOLDER).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cure = "Name MuseScore's Plugins folder with --folder."
            message = f"cannot make this folder: {str(error.strerror).lower()}"
            raise InputError(message, cure, Place(str(plugins))) from error
        for name, source in _PLUGINS:
            files.append((plugins / name, _assembled(source, plugins).encode()))
    write_together(files)
    return [path for path, _ in files]


def installed() -> list[Path]:
    """Return the plugin's main file in each of the usual folders that has it."""
    paths = [folder / FILE_NAME for folder in _plugin_folders()]
    return [path for path in paths if path.is_file()]


def _assembled(name: str, folder: Path) -> str:
    """Return a source with its markers expanded, for installing in `folder`.

    Other sources are included because MuseScore would list separate files as plugins.
    """
    memory = str(folder / "flowscore-takes.json")
    values = {
        # -P: or else a folder called flowscore, wherever MuseScore was started, would be run.
        "BRIDGE": [sys.executable, "-P", "-m", "flowscore", "plugin", "bridge", memory],
        "SETTINGS": str(folder / "flowscore-settings.json"),
    }

    def expand(marker: re.Match[str]) -> str:
        if marker["file"]:
            return indent(_assembled(marker["file"], folder).rstrip(), marker["indent"])
        return json.dumps(values[marker["value"]])

    return _MARKER.sub(expand, (_SOURCES / name).read_text("utf-8"))


def _default_folders() -> list[Path]:
    """Return the Plugins folder of each MuseScore that has been run, or of both if neither has."""
    folders = _plugin_folders()
    return [folder for folder in folders if folder.parent.is_dir()] or folders


def _plugin_folders() -> list[Path]:
    """Return the Plugins folder of each version of MuseScore, whether or not it exists."""
    folders = []
    for version in _VERSIONS:
        home = _documents() / version
        translated = (home / name for name in _FOLDER_NAMES)
        folders.append(next(filter(Path.is_dir, translated), home / "Plugins"))
    return folders


def _documents() -> Path:
    """Return the user's Documents folder, which OneDrive may move and Linux may translate."""
    if registered := _registered_documents():
        return registered
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "user-dirs.dirs")
    with suppress(OSError):
        if found := re.search(r'(?m)^XDG_DOCUMENTS_DIR="(.+)"', os.fsdecode(settings.read_bytes())):
            return Path(found[1].replace("$HOME", str(Path.home())))
    return Path.home() / "Documents"


def _registered_documents() -> Path | None:
    """Return the Documents folder that the Windows registry names, if there is one."""
    if sys.platform == "win32":
        import winreg

        key = r"Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as folders:
            return Path(os.path.expandvars(winreg.QueryValueEx(folders, "Personal")[0]))
    return None
