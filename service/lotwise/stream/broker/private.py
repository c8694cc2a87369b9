"""Starting and stopping the broker's process."""

import base64
import os
import subprocess
import time
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from lotwise.model.errors import LotwiseError
from lotwise.stream.broker.jars import KAFKA_VERSION, Progress, java, kafka_jars
from lotwise.stream.broker.ports import free_port, is_free
from lotwise.stream.broker.tether import Tether
from lotwise.stream.connection import LOOPBACK

_JAVA_OPTIONS = (
    "-Xms64m",
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",  # The optimising compiler would take a core from the solver.
    "-XX:-UsePerfData",
    "-Djava.awt.headless=true",
    "-Djava.net.preferIPv4Stack=true",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=yyyy-MM-dd'T'HH:mm:ss.SSSXXX",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
)
_SINGLE_NODE = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "log.dirs": "data",
    "log.flush.interval.messages": "1",  # With one copy, only the disk outlasts a power cut.
    "auto.create.topics.enable": "false",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "offsets.retention.minutes": str(365 * 24 * 60),  # Else a week off rereads every event.
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "share.coordinator.state.topic.replication.factor": "1",
    "share.coordinator.state.topic.min.isr": "1",
    "group.initial.rebalance.delay.ms": "0",
    "group.min.session.timeout.ms": "1000",
    "controlled.shutdown.enable": "false",  # There is no other node to hand over to.
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "5000",  # A restarted node waits for its old session to end.
    "num.network.threads": "2",
    "num.io.threads": "2",
    "background.threads": "2",
    "log.cleaner.dedupe.buffer.size": str(16 * 2**20),
    "log.index.size.max.bytes": str(2**20),
}
_OWNER_ONLY = 0o700
_READY_LINE = "Kafka Server started"
_START_SECONDS = 180
_STOP_SECONDS = 20


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


class PrivateBroker:
    """Kafka on 127.0.0.1 with its data in `folder`. It can be started again after a stop or kill.

    `properties` adds to or replaces the broker's settings. `progress` is told of each long step.
    Nodes that are to form a cluster share a `cluster_id`, and each has a `controller_port`.
    """

    def __init__(
        self,
        folder: Path,
        port: int | None = None,
        *,
        progress: Progress = lambda _: None,
        properties: Mapping[str, str] | None = None,
        controller_port: int | None = None,
        cluster_id: str | None = None,
    ) -> None:
        self.folder = folder.resolve()
        self.port = port or free_port()
        self.address = f"{LOOPBACK}:{self.port}"
        self.log_file = self.folder / "kafka.log"
        self._progress = progress
        self._properties = properties or {}
        self._controller_port = controller_port
        self._cluster_id = cluster_id or new_cluster_id()
        self._running: Tether | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def pid(self) -> int | None:
        return self._running.child.pid if self._running else None

    def is_running(self) -> bool:
        return self._running is not None and self._running.child.poll() is None

    def check_running(self) -> None:
        if not self.is_running():
            raise self.failure("The private Kafka stopped")

    def start(self) -> None:
        """Return once the broker answers clients."""
        if not is_free(self.port):
            raise LotwiseError(f"Kafka cannot listen on {self.address}: the port is in use.")
        self.kill()
        if self._is_locked():
            raise LotwiseError(f"Another Kafka is using {self.folder}. Choose another --data-dir.")
        command = [str(java()), *_JAVA_OPTIONS, "-cp", str(kafka_jars(self._progress) / "*")]
        self._progress(f"Starting Apache Kafka {KAFKA_VERSION} on {self.address}")
        self._prepare_folder()
        try:
            if not (self.folder / "data" / "meta.properties").exists():
                self._format(command)
            self._await_ready(self._launch([*command, "kafka.Kafka", "server.properties"]))
        except BaseException:
            self.kill()
            raise

    def stop(self) -> None:
        try:
            if self._running:
                self._running.child.terminate()
                self._running.child.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.kill()

    def kill(self) -> None:
        if self._running:
            self._running.close()
            self._running = None

    def failure(self, what: str) -> LotwiseError:
        """An error that quotes the causes in the broker's log."""
        lines = self.log_file.read_text(errors="replace").splitlines()
        causes = [line for line in lines if not line.startswith("\t")][-4:]
        return LotwiseError("\n".join([f"{what}. From {self.log_file}:", *causes]))

    def _is_locked(self) -> bool:
        """Kafka would notice too, but only after its log and settings had been overwritten."""
        try:
            with (self.folder / "data" / ".lock").open("r+b") as lock:
                try:
                    os.lockf(lock.fileno(), os.F_TEST, 0)
                except (BlockingIOError, PermissionError):
                    return True
        except OSError:
            pass
        return False

    def _prepare_folder(self) -> None:
        controller = f"{LOOPBACK}:{self._controller_port or free_port()}"
        properties = {
            **_SINGLE_NODE,
            "controller.quorum.voters": f"1@{controller}",
            "listeners": f"PLAINTEXT://{self.address}",
            **self._properties,
        }
        properties.setdefault("advertised.listeners", properties["listeners"])
        properties["listeners"] += f",CONTROLLER://{controller}"
        try:
            self.folder.parent.mkdir(_OWNER_ONLY, parents=True, exist_ok=True)
            self.folder.mkdir(_OWNER_ONLY, exist_ok=True)
            self.folder.chmod(_OWNER_ONLY)
            (self.folder / "server.properties").write_text(
                "".join(f"{name}={value}\n" for name, value in properties.items())
            )
            if self.log_file.exists():
                self.log_file.replace(self.folder / "kafka.previous.log")
        except OSError as error:
            raise LotwiseError(f"Kafka cannot keep its data in {self.folder}: {error}") from error

    def _format(self, command: list[str]) -> None:
        tool = ["kafka.tools.StorageTool", "format", "--config=server.properties"]
        if self._launch([*command, *tool, f"--cluster-id={self._cluster_id}"]).wait() != 0:
            raise self.failure("Kafka could not format its folder")
        self.kill()

    def _launch(self, command: list[str]) -> subprocess.Popen[bytes]:
        with self.log_file.open("ab") as log:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C must let the worker drain before Kafka goes.
            )
        self._running = Tether(process)
        return process

    def _await_ready(self, process: subprocess.Popen[bytes]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while _READY_LINE not in self.log_file.read_text(errors="replace"):
            if process.poll() is not None:
                raise self.failure("Kafka stopped while starting")
            if time.monotonic() > deadline:
                raise self.failure(f"Kafka did not start in {_START_SECONDS} s")
            time.sleep(0.1)
