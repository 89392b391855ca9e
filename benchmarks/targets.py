"""Every target. One bounds a ratio where its row has a baseline, and the figure itself where it has none."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Target:
    bound: Literal["at least", "at most"]
    limit: float

    def is_met(self, value: float) -> bool:
        return value >= self.limit if self.bound == "at least" else value <= self.limit


# Times ordermatch's figure.
THROUGHPUT = Target("at least", 12)
P50 = Target("at most", 0.42)
P99 = Target("at most", 0.25)

# Times the rate of bare orders.
REAL_ORDERS = Target("at least", 0.85)
OTHER_LAYOUTS = Target("at least", 0.75)
MANY_SESSIONS = Target("at least", 0.7)

# The p99 at a steady 10,000 orders/s with snapshots, over that with none.
SNAPSHOT_TAIL = Target("at most", 1.3)

# At a steady 1,000 orders/s, times ordermatch's figure.
STEADY_P50 = Target("at most", 0.9)
# At a steady rate with snapshots on, times the median ack of orders that are sent one at a time.
P99_AT_10_000 = Target("at most", 10)
P99_AT_20_000 = Target("at most", 30)

# Order to ack with every core busy, over that of a server which never polls.
POLLING_ON_BUSY_CORES = Target("at most", 1.25)

# Times liquibook's figure.
ENGINE = Target("at least", 1)

# Orders/s. Below this, the generator might be what holds a fast server back.
GENERATOR_CEILING = Target("at least", 150_000)

# Throughput with 1,000,000 resting orders, over that with 100,000.
DEEP_BOOK = Target("at least", 0.8)
# Bytes of the server's memory.
RESTING_ORDER = Target("at most", 600)
# Seconds, after 5,000,000 orders.
RESTART = Target("at most", 5)

# Throughput with risk checks on, over that with them off.
RISK_CHECKS = Target("at least", 0.9)
# Throughput with scenarios that match no order, over that with none.
IDLE_SCENARIOS = Target("at least", 0.95)
# Quote entries/s, over ordermatch's orders/s.
QUOTE_ENTRIES = Target("at least", 10)
# The cost of pulling one quote, over that cost with fewer quotes or emptier books. In proportion, it is 1.
PULL_COST = Target("at most", 1.5)

# The cost with 10,000 ALO orders over that with 1,000. A scan of the book would make it 10.
REPRICING_GROWTH = Target("at most", 1.5)

# Throughput with price bands on, over that with them off.
PRICE_BANDS = Target("at least", 0.9)

# The pytest fixture: seconds from starting a server to the first logon, and milliseconds for each test after that.
FIRST_LOGON = Target("at most", 1.5)
TEST_OVERHEAD = Target("at most", 30)
# Seconds for fifty runs of the hunt.
HUNT = Target("at most", 60)

# Times its cost on an empty book.
AWAY_QUOTE = Target("at most", 1.5)

# Rows played a second, over ordermatch's orders/s.
PLAYED_ROWS = Target("at least", 15)
# The server's peak memory with ten times the rows, over that with the shorter file.
PLAYBACK_MEMORY = Target("at most", 1.1)
# The time that a year of minute bars takes, over a minute.
PLAYED_BARS = Target("at most", 1)

# Throughput with a console open, over that with none.
OPEN_CONSOLE = Target("at least", 0.9)

# With market data readers, over the same with none: the server's processor time a request, and the median order to ack.
READERS_PROCESSOR_TIME = Target("at most", 1.25)
READERS_P50 = Target("at most", 1.3)

# Times the standard flow's rate.
NASDAQ_HOUR = Target("at least", 0.7)
INFORMED_HOUR = Target("at most", 20)
LINKED_FLOW = Target("at least", 0.5)
LINKED_START = Target("at most", 5)
LINKED_IDLE_PERCENT = Target("at most", 10)

# With the journal on three NATS nodes: throughput over ordermatch's, and seconds from a kill to the standby's Logon.
REPLICATED_THROUGHPUT = Target("at least", 1)
TAKEOVER = Target("at most", 5)

# A whole market with one idle client: percent of a core, milliseconds of stall, and seconds to the first logon.
IDLE_CORE_PERCENT = Target("at most", 5)
IDLE_STALL = Target("at most", 50)
WHOLE_START = Target("at most", 3)
# Its journal, over that of a small market, which never sleeps.
IDLE_JOURNAL = Target("at most", 0.01)
# The time to fill an order that wakes its book, over that in a book that is awake.
FIRST_ORDER = Target("at most", 5)
