import signal

pytest_plugins = ["tests.kafka_broker"]


def pytest_collection_modifyitems(items):
    """Files with a broker go first: they mostly wait, and the others fill the cores meanwhile."""
    slow = {item.path for item in items if item.get_closest_marker("kafka")}
    items.sort(key=lambda item: item.path not in slow)


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would the commands that the tests stop."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
