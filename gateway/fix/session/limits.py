"""These bound what a client can make the session layer hold or wait for. All are ours, and well above real use."""

from typing import Final

MAX_BODY_BYTES: Final = 1 << 20
"""The longest BodyLength(9). Beyond it the client gets a Logout, and the connection is closed."""
MAX_LOGON_BODY_BYTES: Final = 4 << 10
"""The longest BodyLength(9) before the client has logged on. Beyond it the connection is closed."""
LOGON_WAIT_MS: Final = 10_000
"""How long a new connection has to log on before it is closed."""
LOGOUT_WAIT_MS: Final = 2_000
"""How long a client has to answer a Logout before its connection is closed."""
MAX_CLOCK_SKEW_MS: Final = 120_000
"""How far a SendingTime(52) may be from the wall clock. Beyond it the client gets a Reject and a Logout."""
MAX_LENIENT_SKEW_MS: Final = 14 * 3_600_000 + MAX_CLOCK_SKEW_MS
"""How far a `lenient` session's SendingTime(52) may be from the wall clock, which allows for any time zone."""
MAX_HEARTBEAT_S: Final = 86_400
"""The longest HeartBtInt(108). A Logon with a longer one is refused."""
MAX_SEQ: Final = 99_999_999_999
"""The highest MsgSeqNum(34). A higher one brings a Logout."""
MAX_GUESTS: Final = 10_000
"""The most CompIDs that may log on without being configured. Further ones are refused."""
MAX_SESSIONS_PER_SENDER: Final = 16
"""The most `lenient` sessions under one SenderCompID. A Logon that would add another is refused."""

MAX_QUEUED_MESSAGES: Final = 10_000
"""The most messages that are held behind a gap, while the missing ones are resent. More bring a Logout."""
MAX_QUEUED_BYTES: Final = 16 << 20
"""The most bytes that are held behind a gap. More bring a Logout."""

RESEND_WAIT_MS: Final = 30_000
"""A gap that has not narrowed for this long is asked for again."""

UNASKED_RESEND_WAIT_MS: Final = 2_000
"""A client that does not act on our NextExpectedMsgSeqNum in this time is sent a ResendRequest after all."""

READING_TIME_MS: Final = 1_000
"""How long a client has to read a message, before a finding may assume that it has."""
NOTED_CLOCK_SKEW_MS: Final = 5_000
"""How far a client's clock may be wrong without a finding."""
UNFILLED_GAP_MS: Final = 5_000
"""How long a client may do nothing about a ResendRequest without a finding."""

SUSPECT_WAIT_MS: Final = 1_000
"""A gap that was seen only inside a garbled frame is asked for after this long."""
STALLED_FRAME_WAIT_MS: Final = 2_000
"""A frame whose trailer comes before its BodyLength(9) is reached counts as garbled after this much silence."""
MAX_QUEUED_RESENDS: Final = 1_000
"""The most resends that may wait for a client to read them. More bring a Logout."""
