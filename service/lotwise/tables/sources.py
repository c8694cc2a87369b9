"""From a path to its grids: a workbook, one CSV file, or a folder of them."""

from pathlib import Path

from lotwise.tables.csv_files import read_csv
from lotwise.tables.excel_files import read_workbook
from lotwise.tables.grid import MAX_FILE_BYTES, Findings, Grid
from lotwise.tables.options import TEXT_SUFFIXES, WORKBOOK_SUFFIXES


def files_of(folder: Path) -> list[Path]:
    # Office and macOS leave lock and resource files beside the real ones.
    return sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in TEXT_SUFFIXES and not file.name.startswith((".", "~$"))
    )


def read_grids(
    file: Path, content: bytes | None, encoding: str | None, findings: Findings
) -> list[Grid]:
    """With `content`, the path is only a name."""
    try:
        if content is None:
            with file.open("rb") as stream:
                content = stream.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
        if file.suffix.lower() in WORKBOOK_SUFFIXES:
            return read_workbook(content, str(file))
        return [read_csv(content, file, encoding, findings)]
    except OSError as error:
        findings.fault(str(file), error.strerror or str(error))
    except ValueError as error:
        findings.fault(str(file), str(error))
    return []
