"""From a path to its grids: a workbook, one CSV file, or a folder of them."""

from pathlib import Path

from lotwise.tables.csv_files import read_csv
from lotwise.tables.excel_files import read_workbook
from lotwise.tables.grid import MAX_FILE_BYTES, Findings, Grid
from lotwise.tables.options import EXCEL_SUFFIXES, TEXT_SUFFIXES, UNREAD_SUFFIXES


def files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    # Office and macOS leave lock and resource files beside the real ones.
    return sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in TEXT_SUFFIXES and not file.name.startswith((".", "~$"))
    )


def read_grids(file: Path, encoding: str | None, findings: Findings) -> list[Grid]:
    try:
        return _grids(file, encoding, findings)
    except OSError as error:
        findings.fault(str(file), error.strerror or str(error))
    except ValueError as error:
        findings.fault(str(file), str(error))
    return []


def _grids(file: Path, encoding: str | None, findings: Findings) -> list[Grid]:
    suffix = file.suffix.lower()
    if file.stat().st_size > MAX_FILE_BYTES:
        raise ValueError(f"larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if suffix in UNREAD_SUFFIXES:
        raise ValueError(f"{suffix} files are not read; save it as .xlsx")
    if suffix in EXCEL_SUFFIXES:
        return read_workbook(file)
    return [read_csv(file, encoding, findings)]
