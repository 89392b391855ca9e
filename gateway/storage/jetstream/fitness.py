"""Someone else may have made or changed the stream, so its settings are checked as the NATS server reports them."""

from collections.abc import Iterator, Mapping
from typing import Any, Final, NamedTuple

Config = Mapping[str, Any]
MIN_MESSAGE_BYTES: Final = 4096
"""A snapshot's description cannot be split, and smaller entries would hardly carry an order each."""


class Finding(NamedTuple):
    is_fatal: bool
    text: str


def findings(journal: Config, snapshots: Config, replicas: int, max_payload: int) -> list[Finding]:
    """Whatever loses data is fatal, and so is a journal that takes nothing. Trading can go on without snapshots."""
    found = []
    for config in (journal, snapshots):
        found += [Finding(True, text) for text in _losses(config)]
        found += [Finding(config is journal, text) for text in _blocks(config)]
        found += [Finding(False, text) for text in _risks(config, replicas)]
    if not snapshots.get("allow_rollup_hdrs") and not snapshots.get("deny_purge"):
        found.append(Finding(False, _say(snapshots, "allow_rollup_hdrs off", "refuses snapshots", "--allow-rollup")))
    if max_payload < MIN_MESSAGE_BYTES:
        advice = f"Raise it to {MIN_MESSAGE_BYTES} or more in each NATS server's configuration"
        found.append(Finding(True, f"NATS has max_payload {max_payload}, which is too small for a record. {advice}"))
    return found


def largest_message(config: Config, max_payload: int) -> int:
    """With its headers."""
    return min(_limit(config, "max_msg_size") or max_payload, max_payload)


def _losses(config: Config) -> Iterator[str]:
    if nanoseconds := _limit(config, "max_age"):
        yield _say(config, f"max_age {nanoseconds / 1e9:.10g}s", "drops older records", "--max-age=0s")
    for key, limit, refuses in _capacities(config):
        if not refuses:
            yield _say(config, f"{key} {limit}", "drops the oldest records to make room", _flag_to_remove(key))
    if (retention := config["retention"]) != "limits":
        flag = "--retention=limits" if retention == "interest" else None
        yield _say(config, f"retention {retention}", "keeps records only for consumers", flag)
    if config["storage"] != "file":
        yield _say(config, f"storage {config['storage']}", "loses everything when NATS stops")
    if config.get("persist_mode") == "async":
        yield _say(config, "persist_mode async", "loses acknowledged records when NATS is killed")
    if config.get("subject_transform"):
        yield _say(config, "a subject_transform", "puts records where they are not read", "--no-transform")
    if config.get("mirror"):
        yield _say(config, "a mirror", "holds another stream's messages")
    if config.get("sources"):
        yield _say(config, "sources", "mixes in other streams' messages", "--interactive") + ", and remove them"


def _blocks(config: Config) -> Iterator[str]:
    if config.get("sealed"):
        yield _say(config, "sealed on", "refuses every write")
    if config.get("allow_msg_counter"):
        yield _say(config, "allow_msg_counter on", "refuses all but counts")
    if config.get("no_ack"):
        yield _say(config, "no_ack on", "never confirms a write", "--ack")
    if 0 < (size := _limit(config, "max_msg_size")) < MIN_MESSAGE_BYTES:
        yield _say(config, f"max_msg_size {size}", "is too small for a record", _flag_to_remove("max_msg_size"))


def _risks(config: Config, replicas: int) -> Iterator[str]:
    for key, limit, refuses in _capacities(config):
        if refuses:
            yield _say(config, f"{key} {limit}", "refuses writes once it is reached", _flag_to_remove(key))
    if config.get("deny_purge") and not config.get("sealed"):
        yield _say(config, "deny_purge on", "lets the journal grow until the store is full")
    if (actual := config["num_replicas"]) < replicas:
        yield _say(config, f"num_replicas {actual}", "is fewer than nats.replicas", f"--replicas={replicas}")


def _capacities(config: Config) -> Iterator[tuple[str, int, bool]]:
    """Each limit that is set, and whether a write beyond it is refused. If not, it pushes out the oldest."""
    refuses = config.get("discard") == "new"
    for key in ("max_msgs", "max_bytes"):
        if limit := _limit(config, key):
            yield key, limit, refuses
    if limit := _limit(config, "max_msgs_per_subject"):
        yield "max_msgs_per_subject", limit, refuses and bool(config.get("discard_new_per_subject"))


def _limit(config: Config, key: str) -> int:
    """Zero for none, which NATS reports as -1, as 0 or by leaving the key out."""
    return max(int(config.get(key, 0)), 0)


def _flag_to_remove(key: str) -> str:
    flag = f"--{key.replace('_', '-')}=-1"
    # NATS refuses to keep the policy for each subject without its limit.
    return f"{flag} --no-discard-per-subject" if key == "max_msgs_per_subject" else flag


def _say(config: Config, setting: str, harm: str, flag: str | None = None) -> str:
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
