import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lotwise.cli.main import app
from lotwise.model.errors import InputError
from lotwise.tables import ReadOptions
from lotwise.tables.book import read_book

EXAMPLES = Path(__file__).parents[2] / "examples"


class Folder:
    """A copy of the example plant, to edit and read."""

    def __init__(self, path):
        self.path = path

    def write(self, name, text, encoding="utf-8"):
        (self.path / f"{name}.csv").write_bytes(text.encode(encoding))

    def text(self, name):
        return (self.path / f"{name}.csv").read_text()

    def replace(self, name, old, new):
        assert old in self.text(name)
        self.write(name, self.text(name).replace(old, new))

    def read(self, **options):
        return read_book(self.path, ReadOptions(**options))

    def content(self, **options):
        book = self.read(**options)
        return book.master_data.data, [fact.data for fact in book.facts], book.plan_from

    def facts(self, kind, **options):
        return {
            fact.data["id"]: fact.data for fact in self.read(**options).facts if fact.kind == kind
        }

    def line(self, name):
        return next(line for line in self.read().master_data.data["lines"] if line["id"] == name)

    def faults(self, **options):
        with pytest.raises(InputError) as raised:
            self.read(**options)
        return self._relative(raised.value.faults)

    def warnings(self, **options):
        return self._relative(self.read(**options).warnings)

    def _relative(self, faults):
        return [str(fault).removeprefix(str(self.path)).lstrip("/\\") for fault in faults]


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def folder(tmp_path):
    return Folder(shutil.copytree(EXAMPLES / "plant", tmp_path / "plant"))


@pytest.fixture
def lotwise():
    """Runs a command, and lets its InputError out."""

    def run(*arguments, input=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), input, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return run
