"""Keeps machine code on disk, so that an unchanged model starts without Numba.

The cache only saves time. A file that is damaged or cannot be written is passed over.
"""

import contextlib
import functools
import hashlib
import importlib.util
import json
import os
import sys
import tempfile
from pathlib import Path

import llvmlite
import numpy as np

from ._object_code import ObjectCode, processor

MOST_FILES = 1000
_SUFFIX = ".code"
_CHECKSUM_BYTES = 32


def folder() -> Path:
    if chosen := os.environ.get("STRAGGLER_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "straggler"


@functools.cache
def _toolchain() -> bytes:
    """All besides the model that decides the code."""
    numba = importlib.util.find_spec("numba")
    numba_version = Path(numba.origin).with_name("_version.py") if numba and numba.origin else None
    sources = [*sorted(Path(__file__).parent.rglob("*.py")), *filter(None, [numba_version])]
    versions = sys.version, sys.platform, np.__version__, llvmlite.__version__, processor()
    return repr(versions).encode() + b"".join(map(Path.read_bytes, filter(Path.exists, sources)))


def _path(fingerprint: str) -> Path:
    return folder() / (hashlib.sha256(_toolchain() + fingerprint.encode()).hexdigest() + _SUFFIX)


def load(fingerprint: str) -> ObjectCode | None:
    try:
        path = _path(fingerprint)
        data = path.read_bytes()
    except (OSError, RuntimeError):
        return None
    checksum, contents = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
    if checksum != _checksum(path, contents):
        return None
    header, _, image = contents.partition(b"\n")
    return ObjectCode(image, *json.loads(header))


def store(fingerprint: str, code: ObjectCode) -> None:
    contents = json.dumps([code.entries, code.imports, code.warnings]).encode() + b"\n" + code.image
    with contextlib.suppress(OSError, RuntimeError):
        path = _path(fingerprint)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as drafts:
            draft = Path(drafts) / path.name
            draft.write_bytes(_checksum(path, contents) + contents)
            draft.replace(path)
        files = list(path.parent.glob("*" + _SUFFIX))
        if len(files) > MOST_FILES:
            for oldest in sorted(files, key=lambda file: file.stat().st_mtime)[:-MOST_FILES]:
                oldest.unlink()


def _checksum(path: Path, contents: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + contents).digest()
