"""The options with which a client finds Kafka. TLS and SASL come from the environment."""

from typing import Annotated

import typer

from lotwise.stream.connection import LOOPBACK, USUAL_PORT

BrokerOption = Annotated[
    str | None,
    typer.Option(
        "--broker",
        metavar="HOST:PORT",
        envvar="LOTWISE_BROKER",
        show_default=f"{LOOPBACK}:{USUAL_PORT}",
        help="Kafka's address. By default, that of `lotwise serve`'s own.",
    ),
]
PrefixOption = Annotated[
    str | None,
    typer.Option(
        "--topic-prefix",
        envvar="LOTWISE_TOPIC_PREFIX",
        show_default="lotwise",
        help="What the topics' names begin with.",
    ),
]
