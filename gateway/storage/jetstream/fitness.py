"""Checks that NATS's settings suit a journal, and says what to change if they do not, or if NATS refuses a write.

Someone else may have made or changed the stream, so its settings are checked as the NATS server reports them.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Final, NamedTuple

Config = Mapping[str, Any]
MIN_MESSAGE_BYTES: Final = 4096
"""NATS must allow messages this large: a snapshot's metadata cannot be split, and less would barely hold an order."""

OVER_MAX_PAYLOAD: Final = "An entry is larger than NATS's max_payload now is. Raise it again, or restart this server"
_SERVER_IS_FULL: Final = "NATS's store is full. Raise max_file_store in its jetstream block, or delete other streams"
_BY_CODE: Final = {
    10002: "The NATS account's store is full. Raise its max_file limit, or delete other streams",
    10023: _SERVER_IS_FULL,
    10047: _SERVER_IS_FULL,
    10054: "A message is larger than the stream now takes. Run `nats stream edit {} --max-msg-size=-1`",
    10109: "The stream {} is sealed. Restore it from a backup, or choose another nats.stream",
}
# These share an error code with transient failures, so they are told apart by description.
_BY_DESCRIPTION: Final = {
    "maximum bytes exceeded": "The stream is full. Run `nats stream edit {} --max-bytes=-1`",
    "maximum messages exceeded": "The stream is full. Run `nats stream edit {} --max-msgs=-1`",
    "maximum messages per subject exceeded": (
        "The stream is full. Run `nats stream edit {} --max-msgs-per-subject=-1 --no-discard-per-subject`"
    ),
}


class Finding(NamedTuple):
    is_fatal: bool
    text: str


def findings(journal: Config, snapshots: Config, replicas: int, max_payload: int) -> list[Finding]:
    """Returns the problems in the settings of the journal's and the snapshots' streams. A setting that loses data or
    blocks the journal is fatal. One that blocks only snapshots is not, since trading can go on without them."""
    found = []
    for config in (journal, snapshots):
        found += [Finding(True, text) for text in _losses(config)]
        found += [Finding(config is journal, text) for text in _blocks(config)]
        found += [Finding(False, text) for text in _risks(config, replicas)]
    if not snapshots.get("allow_rollup_hdrs") and not snapshots.get("deny_purge"):
        found.append(
            Finding(False, _describe(snapshots, "allow_rollup_hdrs off", "refuses snapshots", "--allow-rollup"))
        )
    if max_payload < MIN_MESSAGE_BYTES:
        advice = f"Raise it to {MIN_MESSAGE_BYTES} or more in each NATS server's configuration"
        found.append(Finding(True, f"NATS has max_payload {max_payload}, which is too small for a record. {advice}"))
    return found


def largest_message(config: Config, max_payload: int) -> int:
    """Returns the size in bytes of the largest message, headers included, that the stream and the server accept."""
    return min(_limit(config, "max_msg_size") or max_payload, max_payload)


def advice_on_refusal(stream: str, code: int | None, description: str | None) -> str:
    """Returns what to change after NATS refuses a write, or an empty string if the error may be transient."""
    return (_BY_CODE.get(code or 0) or _BY_DESCRIPTION.get(description or "", "")).format(stream)


def _losses(config: Config) -> Iterator[str]:
    """Yields a message for each setting of a stream that could lose or corrupt stored records."""
    if nanoseconds := _limit(config, "max_age"):
        yield _describe(config, f"max_age {nanoseconds / 1e9:.10g}s", "drops older records", "--max-age=0s")
    for key, limit, refuses in _capacities(config):
        if not refuses:
            yield _describe(config, f"{key} {limit}", "drops the oldest records to make room", _flag_to_remove(key))
    if (retention := config["retention"]) != "limits":
        flag = "--retention=limits" if retention == "interest" else None
        yield _describe(config, f"retention {retention}", "keeps records only for consumers", flag)
    if config["storage"] != "file":
        yield _describe(config, f"storage {config['storage']}", "loses everything when NATS stops")
    if config.get("persist_mode") == "async":
        yield _describe(config, "persist_mode async", "loses acknowledged records when NATS is killed")
    if config.get("subject_transform"):
        yield _describe(config, "a subject_transform", "puts records where they are not read", "--no-transform")
    if config.get("mirror"):
        yield _describe(config, "a mirror", "holds another stream's messages")
    if config.get("sources"):
        yield _describe(config, "sources", "mixes in other streams' messages", "--interactive") + ", and remove them"


def _blocks(config: Config) -> Iterator[str]:
    """Yields a message for each setting of a stream that makes writes fail."""
    if config.get("sealed"):
        yield _describe(config, "sealed on", "refuses every write")
    if config.get("allow_msg_counter"):
        yield _describe(config, "allow_msg_counter on", "refuses all but counts")
    if config.get("no_ack"):
        yield _describe(config, "no_ack on", "never confirms a write", "--ack")
    if 0 < (size := _limit(config, "max_msg_size")) < MIN_MESSAGE_BYTES:
        yield _describe(config, f"max_msg_size {size}", "is too small for a record", _flag_to_remove("max_msg_size"))


def _risks(config: Config, replicas: int) -> Iterator[str]:
    """Yields a warning for each setting of a stream that works for now, but may cause trouble later."""
    for key, limit, refuses in _capacities(config):
        if refuses:
            yield _describe(config, f"{key} {limit}", "refuses writes once it is reached", _flag_to_remove(key))
    if config.get("deny_purge") and not config.get("sealed"):
        yield _describe(config, "deny_purge on", "lets the journal grow until the store is full")
    if (actual := config["num_replicas"]) < replicas:
        yield _describe(config, f"num_replicas {actual}", "is fewer than nats.replicas", f"--replicas={replicas}")


def _capacities(config: Config) -> Iterator[tuple[str, int, bool]]:
    """Yields each size limit of a stream: its key, its value, and whether a write beyond it is refused rather than
    evicting the oldest message."""
    refuses = config.get("discard") == "new"
    for key in ("max_msgs", "max_bytes"):
        if limit := _limit(config, key):
            yield key, limit, refuses
    if limit := _limit(config, "max_msgs_per_subject"):
        yield "max_msgs_per_subject", limit, refuses and bool(config.get("discard_new_per_subject"))


def _limit(config: Config, key: str) -> int:
    """Returns a stream's limit, or 0 if it is unlimited, which NATS reports as -1, as 0 or by leaving the key out."""
    return max(int(config.get(key, 0)), 0)


def _flag_to_remove(key: str) -> str:
    flag = f"--{key.replace('_', '-')}=-1"
    # NATS refuses to keep the policy for each subject without its limit.
    return f"{flag} --no-discard-per-subject" if key == "max_msgs_per_subject" else flag


def _describe(config: Config, setting: str, harm: str, flag: str | None = None) -> str:
    """Returns a message about a bad stream setting, with the command that fixes it. No `flag` means that NATS cannot
    change the setting."""
    name = config["name"]
    mend = f"Run `nats stream edit {name} {flag}`"
    if flag is None:
        # Neither stream is of use without the other.
        journal = name.removeprefix("OBJ_").removesuffix("-snapshots") if name.startswith("OBJ_") else name
        mend = (
            "NATS cannot change that. To start afresh, choose another nats.stream, or delete all of the exchange's "
            f"data with `nats stream rm {journal}` and `nats stream rm OBJ_{journal}-snapshots`"
        )
    return f"The stream {name} has {setting}, which {harm}. {mend}"
