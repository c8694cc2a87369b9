"""What the service refuses outright. Each limit lies well above real use."""

MAX_PLANT_BYTES = 15 * 2**20
MAX_EVENT_BYTES = 64 * 2**10
MAX_NESTING = 16
MAX_PRODUCTS = 5_000
MAX_LINES = 100
MAX_SHIFTS = 100
MAX_PERIODS = 1_000
MAX_HORIZON_DAYS = 1_100
MAX_FACTS = 1_000_000
MAX_REVISION = 2**63 - 1
BATCH_SILENCE_SECONDS = 15 * 60
FIRST_YEAR = 1970
LAST_YEAR = 2199

# What a message lists, so that it stays within the topics' size.
MAX_LATE_ORDERS = 20_000
MAX_WARNINGS_OF_A_KIND = 50
MAX_ORIGINAL_BYTES = 64 * 2**10
