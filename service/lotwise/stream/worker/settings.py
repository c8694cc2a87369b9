"""The worker's settings. Each is also a LOTWISE_* environment variable."""

from pathlib import Path
from typing import Literal, Self

import loky
from pydantic import Field, SecretStr, model_validator

from lotwise.model.errors import Fault, InputError
from lotwise.stream.connection import LOOPBACK, Connection


class WorkerSettings(Connection):
    host: str = LOOPBACK
    port: int = Field(8080, ge=0, lt=2**16)
    data_dir: Path = Path(".lotwise")
    token: SecretStr | None = None
    token_file: Path | None = None
    write_token: SecretStr | None = None
    write_token_file: Path | None = None

    debounce: float = Field(0.2, ge=0, allow_inf_nan=False)
    max_wait: float = Field(3.0, ge=0, allow_inf_nan=False)
    time_limit: float | None = Field(None, gt=0, allow_inf_nan=False)
    # Never fewer than two, so that one plant's long solve leaves a process for the others.
    solvers: int = Field(default_factory=lambda: min(max(2, loky.cpu_count()), 8), ge=1)
    solver_threads: int = Field(1, ge=1)

    session_timeout: float = Field(8.0, ge=1, le=300)
    stall_timeout: float = Field(60.0, gt=0, allow_inf_nan=False)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @model_validator(mode="after")
    def _one_token(self) -> Self:
        if self.token and self.token_file:
            raise ValueError("set LOTWISE_TOKEN or LOTWISE_TOKEN_FILE, not both")
        if self.write_token and self.write_token_file:
            raise ValueError("set LOTWISE_WRITE_TOKEN or LOTWISE_WRITE_TOKEN_FILE, not both")
        return self

    @property
    def names_a_broker(self) -> bool:
        return "broker" in self.model_fields_set

    def http_token(self) -> str | None:
        return _token(self.token, self.token_file, "token_file")

    def http_write_token(self) -> str | None:
        return _token(self.write_token, self.write_token_file, "write_token_file")


def _token(given: SecretStr | None, file: Path | None, setting: str) -> str | None:
    if file is None:
        return (given.get_secret_value().strip() if given else "") or None
    try:
        token = file.read_text("utf-8", errors="replace").strip()
    except OSError as error:
        raise InputError([Fault(setting, f"cannot read {file}: {error.strerror}")]) from None
    if not token:
        raise InputError([Fault(setting, f"{file} is empty")])
    return token
