from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any

VERSION: str

class Arrays:
    states: bytearray | None
    packed_records: bytearray
    records: list[tuple[str, str, bytearray]]
    samples: list[tuple[str, str, bytearray]]

class Ending:
    results: tuple[dict[str, Any], str, Arrays] | None
    kind: str | None
    message: str
    event: tuple[int, float, int] | None
    raised: BaseException | None

class Command:
    def __init__(self, wants_records: bool) -> None: ...
    def execute(
        self,
        task: str,
        options: dict[str, Any],
        vary: list[tuple[str, list[Any]]],
        build: Callable[[list[int]], object],
        poll: Callable[[], None] | None,
    ) -> Ending: ...
    def interrupt(self) -> None: ...
    def progress(self) -> tuple[str, float | None] | None: ...
    def take_warnings(self) -> list[str]: ...

def did_you_mean(word: str, known: Sequence[str]) -> str | None: ...
def wide_column(field: str) -> str: ...
def read_array(path: PathLike[str]) -> tuple[bytearray, str, int]: ...
def symbols(state_words: int, event_words: int) -> dict[str, int]: ...
def built_in_main(words: Sequence[str]) -> int: ...
def script_main(
    words: Sequence[str],
    launcher: Sequence[str],
    about: str,
    options: Sequence[object],
    build: Callable[[list[str | None]], tuple[object | None, str]],
) -> int: ...
