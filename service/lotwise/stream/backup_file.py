"""The backup's file: gzipped JSON lines, of which the first names the format."""

import base64
import gzip
import json
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from lotwise.model.errors import Fault, InputError
from lotwise.planning.contracts.records import Entry, plant_of
from lotwise.stream.ledger_topic import Records

FORMAT = 1
_MARK = "lotwise_backup"
_LONGEST_LINE = 2**27
_DAMAGE = (gzip.BadGzipFile, EOFError, zlib.error, ValueError, LookupError, TypeError)


def check_may_write(path: Path) -> None:
    if path.exists():
        try:
            next(_lines(path), None)
        except (InputError, OSError, *_DAMAGE):
            raise _fault(path, "exists and is no backup, so it is not overwritten") from None


def write_backup(path: Path, plants: Mapping[str, Records]) -> None:
    """For its owner's eyes only. An earlier file stays whole until the new one is."""
    try:
        with TemporaryDirectory(dir=path.parent, prefix=".lotwise-") as folder:
            draft = Path(folder, "backup")
            draft.touch(0o600)
            with gzip.open(draft, "wt", encoding="ascii", compresslevel=6) as file:
                print(json.dumps({_MARK: FORMAT}), file=file)
                for records in plants.values():
                    for key, value in records.items():
                        line = {"key": key.decode(), "value": base64.b64encode(value).decode()}
                        print(json.dumps(line), file=file)
            draft.replace(path)
    except OSError as error:
        raise _fault(path, f"cannot be written: {error.strerror}") from None


def read_backup(path: Path) -> dict[str, Records]:
    plants: dict[str, Records] = {}
    try:
        for line in _lines(path):
            entry = Entry.read(line["key"].encode(), base64.b64decode(line["value"]))
            plants.setdefault(plant_of(entry.key), {})[entry.key] = entry.value
    except InputError:
        raise
    except (*_DAMAGE, AttributeError):
        raise _fault(path, "is damaged, or was not written by `lotwise backup`") from None
    except OSError as error:
        raise _fault(path, f"cannot be read: {error.strerror}") from None
    return plants


def _lines(path: Path) -> Iterator[dict[str, str]]:
    with gzip.open(path) as file:
        if (found := json.loads(file.readline(_LONGEST_LINE))[_MARK]) > FORMAT:
            raise _fault(path, f"has format {found}, of a newer lotwise: upgrade")
        while line := file.readline(_LONGEST_LINE):
            yield json.loads(line)


def _fault(path: Path, cause: str) -> InputError:
    return InputError([Fault(str(path), cause)])
