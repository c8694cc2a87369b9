"""The worker's settings. Each is also a LOTWISE_* environment variable."""

import os
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, SecretStr, model_validator

from lotwise.model.errors import Fault, InputError
from lotwise.stream.connection import LOOPBACK, Connection


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class WorkerSettings(Connection):
    host: str = LOOPBACK
    port: int = Field(8080, ge=0, lt=2**16)
    data_dir: Path = Path(".lotwise")
    token: SecretStr | None = None
    token_file: Path | None = None

    debounce: float = Field(0.2, ge=0, allow_inf_nan=False)
    max_wait: float = Field(3.0, ge=0, allow_inf_nan=False)
    time_limit: float | None = Field(None, gt=0, allow_inf_nan=False)
    # Never fewer than two, so that one plant's long solve leaves a process for the others.
    solvers: int = Field(default_factory=lambda: min(max(2, _usable_cores()), 8), ge=1)
    solver_threads: int = Field(1, ge=1)

    session_timeout: float = Field(8.0, ge=1, le=300)
    stall_timeout: float = Field(60.0, gt=0, allow_inf_nan=False)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @model_validator(mode="after")
    def _one_token(self) -> Self:
        if self.token and self.token_file:
            raise ValueError("set LOTWISE_TOKEN or LOTWISE_TOKEN_FILE, not both")
        return self

    @property
    def names_a_broker(self) -> bool:
        return "broker" in self.model_fields_set

    def http_token(self) -> str | None:
        if self.token_file is None:
            return (self.token.get_secret_value().strip() if self.token else "") or None
        try:
            token = self.token_file.read_text("utf-8", errors="replace").strip()
        except OSError as error:
            cause = f"cannot read {self.token_file}: {error.strerror}"
            raise InputError([Fault("token_file", cause)]) from None
        if not token:
            raise InputError([Fault("token_file", f"{self.token_file} is empty")])
        return token
