"""check_packages.py FOLDER: fails unless each published crate, and the wheel and the source
distribution in FOLDER, have the licence files and the metadata that a registry shows."""

import email
import json
import subprocess
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
LICENCES = ["LICENSE-APACHE", "LICENSE-MIT"]


def cargo(arguments: str) -> str:
    return subprocess.check_output(["cargo", "--quiet", *arguments.split()], cwd=ROOT, text=True)


def gaps_in_crates() -> Iterator[str]:
    crates = json.loads(cargo("metadata --no-deps --format-version 1"))["packages"]
    for crate in (it for it in crates if it["publish"] != []):
        name, fields = crate["name"], ["description", "license", "readme", "keywords"]
        files = cargo(f"package --list --allow-dirty --package {name}").splitlines()
        yield from (f"{name} lacks {it}" for it in fields if not crate[it])
        yield from (f"{name} lacks {it}" for it in [*LICENCES, "README.md"] if it not in files)


def gaps_in_archive(name: str, files: dict[str, bytes], metadata: str) -> Iterator[str]:
    def holds(ending: str, contents: bytes) -> bool:
        return any(path.endswith(ending) and it == contents for path, it in files.items())

    sources = [it for it in (ROOT / "python/straggler").rglob("*.*py*") if it.suffix != ".pyc"]
    sources += [ROOT / "python/straggler/py.typed", *(ROOT / it for it in LICENCES)]
    yield from (f"{name} lacks {it}" for it in sources if not holds(it.name, it.read_bytes()))
    message = email.message_from_bytes(next(files[it] for it in files if it.endswith(metadata)))
    fields = ["Summary", "License-Expression", "License-File", "Keywords", "Requires-Python"]
    yield from (f"{name} lacks {it}" for it in fields if not message[it])
    unbounded = [it for it in message.get_all("Requires-Dist", []) if ">=" not in it]
    yield from (f"{name} lacks a lower bound for {it}" for it in unbounded)


def gaps(folder: Path) -> Iterator[str]:
    yield from gaps_in_crates()
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        files = {it: wheel.read(it) for it in wheel.namelist()}
    yield from gaps_in_archive("the wheel", files, "METADATA")
    with tarfile.open(next(folder.glob("*.tar.gz"))) as source:
        files = {it.name: file.read() for it in source if (file := source.extractfile(it))}
    yield from gaps_in_archive("the source distribution", files, "PKG-INFO")


if __name__ == "__main__":
    sys.exit("\n".join(gaps(Path(sys.argv[1]))) or None)
