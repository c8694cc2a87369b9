"""The yardstick for intake: stock Faust, parsing each event and writing one table record."""

import asyncio
import os
from typing import Any

import faust
from faust.types import StreamT


async def _run(broker: str, prefix: str, partitions: int) -> None:
    app = faust.App(
        f"{prefix}.bare",
        broker=f"kafka://{broker}",
        store="memory://",
        datadir=os.environ["LOTWISE_DATA_DIR"],
        web_enabled=False,
        topic_allow_declare=False,
        topic_disable_leader=True,
    )
    changelog = app.topic(f"{prefix}.ledger")
    orders = app.Table("orders", partitions=partitions, changelog_topic=changelog)

    async def store(events: StreamT[Any]) -> None:
        async for event in events:
            orders[event["data"]["id"]] = event["data"]

    app.agent(app.topic(f"{prefix}.events", key_type=bytes))(store)
    await app.start()
    await asyncio.Future()


if __name__ == "__main__":
    names = ("LOTWISE_BROKER", "LOTWISE_TOPIC_PREFIX", "LOTWISE_PARTITIONS")
    address, topic_prefix, partition_count = (os.environ[name] for name in names)
    asyncio.run(_run(address, topic_prefix, int(partition_count)))
