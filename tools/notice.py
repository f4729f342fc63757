"""The notice in each zip: every library and model in it, with its license and its source.

It is read from the wheels themselves. A shared library that `libraries.toml` does not know stops
the build, so that a new version of a wheel cannot bring one in unmentioned.
"""

import email
import re
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from bpi.engine.perception.models import MODELS

NOTICE_FILE = "THIRD_PARTY_NOTICES.txt"

_KNOWN = tomllib.loads(Path(__file__).with_name("libraries.toml").read_text("utf-8"))
_SHARED_LIBRARY = re.compile(r"\.(dll|dylib)$|^lib.*\.so(\.|$)")
_LICENSE_TEXT = re.compile(r"(licen[cs]es?|copying|notice|thirdpartynotices)([-_.].*)?", re.I)

_HEAD = """\
Photo Box is under the GNU General Public License, version 3 or later: see LICENSE. This zip also
holds the models and the wheels below. Each wheel is as published on the Python Package Index, and
may hold libraries that Photo Box never calls. Their own license texts follow the list, and name
any further code that is compiled into them.
"""


def notice(tree: Path, wheels: list[Path]) -> str:
    """`tree` is the extension's folder."""
    apache = Path(__file__).with_name("Apache-2.0.txt").read_text("utf-8")
    entries, texts = [], {apache: "The Apache License, of the pretrained models"}
    for each in MODELS:
        title = f"models/{each.file}, unchanged; copyright Meta Platforms, Inc. and affiliates"
        source = f"https://huggingface.co/{each.repository}/tree/{each.revision}"
        entries.append(_entry(title, ["Apache-2.0", source]))
    for model in sorted(tree.rglob("*.onnx")):
        entries.append(_entry(model.relative_to(tree).as_posix(), _KNOWN["own"]["model"]))
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            entries += _entries(archive)
            for name in archive.namelist():
                if _LICENSE_TEXT.fullmatch(PurePosixPath(name).name) and not name.endswith("/"):
                    text = archive.read(name).decode(errors="replace")
                    texts.setdefault(text, f"{wheel.name}: {name}")
    rule = "=" * 100
    quoted = (f"{rule}\n{title}\n{rule}\n\n{text}" for text, title in texts.items())
    return "\n".join([_HEAD, *entries, *quoted])


def _entries(wheel: zipfile.ZipFile) -> Iterator[str]:
    """The wheel's own, then one for each library or model that it carries."""
    path = next(name for name in wheel.namelist() if name.endswith(".dist-info/METADATA"))
    metadata = email.message_from_bytes(wheel.read(path))
    name = re.sub(r"[-_.]+", "-", metadata["Name"]).lower()
    if name not in _KNOWN["wheels"]:
        raise LookupError(f"{name}: add this wheel's license and source to libraries.toml")
    yield _entry(f"{name} {metadata['Version']}", _KNOWN["wheels"][name])
    carried: dict[str, list[str]] = {}
    for file in sorted({PurePosixPath(each).name for each in wheel.namelist()}):
        if _SHARED_LIBRARY.search(file):
            carried.setdefault(_library_of(file), []).append(file)
    for library, files in sorted(carried.items()):
        if library != name:
            title = f"{library} ({', '.join(files)})"
            yield _entry(title, _KNOWN["libraries"][library][1:], indent=4)
    for title, terms in _KNOWN["within"].get(name, {}).items():
        yield _entry(title, terms, indent=4)


def _library_of(file: str) -> str:
    stem = file.lower().removeprefix("lib")
    for library, (pattern, *_) in _KNOWN["libraries"].items():
        if re.match(rf"({pattern})[-.\d]", stem):
            return library
    raise LookupError(f"{file}: add this library's license and source to libraries.toml")


def _entry(title: str, terms: list[str], indent: int = 0) -> str:
    license, source = terms
    lines = title, f"  License: {license}", f"  Source: {source}"
    return "".join(f"{' ' * indent}{line}\n" for line in lines)
