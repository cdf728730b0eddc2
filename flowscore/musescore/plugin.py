"""Installs the plugin: two QML files, put together from qml/, that can start flowscore."""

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
    """Into `folder`, or else into the Plugins folder of each MuseScore. Returns the files."""
    files = []
    for each in [folder.absolute()] if folder else _default_folders():
        try:
            (each / STYLES_FOLDER).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cure = "Name MuseScore's Plugins folder with --folder."
            message = f"cannot make this folder: {str(error.strerror).lower()}"
            raise InputError(message, cure, Place(str(each))) from error
        files += [(each / name, _assembled(source, each).encode()) for name, source in _PLUGINS]
    write_together(files)
    return [path for path, _ in files]


def installed() -> list[Path]:
    """The plugin's files in the usual folders."""
    return [path for folder in _plugin_folders() if (path := folder / FILE_NAME).is_file()]


def _assembled(name: str, folder: Path) -> str:
    """A source with its @markers@ expanded. MuseScore would list separate files as plugins."""
    takes = str(folder / "flowscore-takes.json")
    values = {
        # -P: or else a folder called flowscore, wherever MuseScore was started, would be run.
        "BRIDGE": [sys.executable, "-P", "-m", "flowscore", "plugin", "bridge", takes],
        "SETTINGS": str(folder / "flowscore-settings.json"),
    }

    def expand(marker: re.Match[str]) -> str:
        if marker["file"]:
            return indent(_assembled(marker["file"], folder).rstrip(), marker["indent"])
        return json.dumps(values[marker["value"]])

    markers = r"(?m)@(?P<value>[A-Z]+)@|^(?P<indent> *)@(?P<file>[a-z.]+)@"
    return re.sub(markers, expand, (_SOURCES / name).read_text("utf-8"))


def _default_folders() -> list[Path]:
    """Those of each MuseScore that has been started once; of both, when neither has."""
    folders = _plugin_folders()
    return [folder for folder in folders if folder.parent.is_dir()] or folders


def _plugin_folders() -> list[Path]:
    homes = [_documents() / version for version in _VERSIONS]
    return [
        next(filter(Path.is_dir, map(home.joinpath, _FOLDER_NAMES)), home / "Plugins")
        for home in homes
    ]


def _documents() -> Path:
    """OneDrive moves this folder on Windows, and Linux desktops translate its name."""
    if registered := _registered_documents():
        return registered
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "user-dirs.dirs")
    with suppress(OSError):
        if found := re.search(r'(?m)^XDG_DOCUMENTS_DIR="(.+)"', os.fsdecode(settings.read_bytes())):
            return Path(found[1].replace("$HOME", str(Path.home())))
    return Path.home() / "Documents"


def _registered_documents() -> Path | None:
    if sys.platform == "win32":
        import winreg

        key = r"Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as folders:
            return Path(os.path.expandvars(winreg.QueryValueEx(folders, "Personal")[0]))
    return None
