"""Two real servers on three real NATS nodes, under load. FIXVENUE_SOAK=1 goes through the mishaps 20 times.

Elections take seconds, so it is one story on one cluster. Each step prints its name.
"""

import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from decimal import Decimal

import pytest

from benchmarks.cluster import NATS_SERVER, NO_NATS, WAIT_S, Cluster, wait_until
from fixvenue import ApiError, Client, Control, Disconnected, VenueError, still_market
from fixvenue.markets import to_toml
from tests.gateway.storage.test_crashes import SEED, Floor

pytestmark = [pytest.mark.once, pytest.mark.skipif(NATS_SERVER is None, reason=NO_NATS)]
ROUNDS = 20 if os.environ.get("FIXVENUE_SOAK") == "1" else 1
STREAM = "fixvenue"
BURST = 30
PAUSE_S = 0.05
"""Between bursts, so that a long election does not cost more CPU than a short one."""


class Story:
    def __init__(self, cluster):
        self.cluster = cluster
        self.floor = Floor(random.Random(SEED))
        self.trades = 0
        cluster.wait_until_whole()
        # They race for an empty stream.
        self.servers = [self.serve(), self.serve()]
        self.recover()

    def serve(self, **nats):
        nats = {"servers": self.cluster.urls, "retain_mb": 1, **nats}
        return self.cluster.serve(to_toml(still_market(nats=nats, storage={"snapshot_mb": 1})))

    def stop(self, server):
        server.process.terminate()
        assert server.process.wait(WAIT_S) == 0 and "Traceback" not in server.output()

    def find_primary(self):
        """Starts again any server that has exited, as a supervisor would."""

        def are_a_pair():
            for n, server in enumerate(self.servers):
                if server.process.poll() is not None:
                    said = server.output()[-2000:]
                    assert server.process.returncode in (0, -signal.SIGKILL) or "taken over" in said, said
                    self.servers[n] = self.serve()
            statuses = [server.health().get("status") for server in self.servers]
            if statuses == ["standby", "ok"]:
                self.servers.reverse()
            return set(statuses) == {"ok", "standby"}

        wait_until(are_a_pair, "a primary and a standby")
        self.primary, self.standby = self.servers

    def recover(self):
        """Reconnects whoever was cut off, and checks what each has been told against the book."""
        self.find_primary()
        for client in self.floor.clients:
            with suppress(VenueError):
                client.sync()
            if not client.logged_on:
                client.port = self.primary.fix_port
                client.logon()
        self.floor.sync()
        with Control(self.primary.url, timeout_s=WAIT_S) as control:
            self.trades = self.floor.check(control.book("XYZ"))

    def burst(self):
        for client in self.floor.chance.choices(self.floor.clients, k=BURST):
            self.floor.act(client)

    @contextmanager
    def trading(self):
        """Orders are in flight throughout the block, or until the clients are cut off."""
        done, warm = threading.Event(), threading.Event()

        def trade():
            with suppress(Disconnected):
                while not done.is_set():
                    self.burst()
                    self.floor.chance.choice(self.floor.clients).sync()
                    self.burst()
                    warm.set()
                    done.wait(PAUSE_S)

        with ThreadPoolExecutor(1) as pool:
            trader = pool.submit(trade)
            try:
                assert warm.wait(WAIT_S)
                time.sleep(random.uniform(0, 2 * PAUSE_S))
                yield
            finally:
                done.set()
        trader.result()
        self.recover()

    def heard(self):
        """The MsgSeqNum of every message that each client has received."""
        return [[message.seq for message in client.traffic if not message.outbound] for client in self.floor.clients]


def the_standby_turns_everyone_away(story):
    standby = story.standby
    assert (story.primary.health()["role"], standby.health()["role"]) == ("primary", "standby")
    with pytest.raises(VenueError) as refused:
        Client("EARLY", port=standby.fix_port).logon()
    assert "answer" not in str(refused.value) and "this is a standby" in standby.output()
    with Control(standby.url) as control:
        for call in (control.health, control.reset, control.sessions, lambda: control.enter_order("buy", "XYZ", 100)):
            with pytest.raises(ApiError) as refused:
                call()
            assert refused.value.status == 503


def a_kill_keeps_a_tripped_kill_switch_and_a_running_route_timer(story):
    router, blocked = (Client(f"{name}{len(story.cluster.exchanges)}", timeout_s=WAIT_S) for name in "RK")
    for client in (router, blocked):
        client.port = story.primary.fix_port
        client.logon()
    series = "XYZ270115C00050000"
    with Control(story.primary.url, timeout_s=WAIT_S) as control:
        control.set_kill_switch(blocked.comp_id, "1000")
        control.enter_order("sell", "ABC", 100, "100.00")
        assert blocked.buy("ABC", 100, "100.00").filled == 100
        order = router.buy(series, 10, "1.10", route="SRCH")
        # This locks the order, which starts its timer of 500 ms.
        control.away_quote("EAST", series, ask="1.10", ask_size=10)
        control.advance(300)
    with story.trading():
        story.primary.kill()
        story.standby.wait_for("ok")
    with Control(story.primary.url, timeout_s=WAIT_S) as control:
        for client in (router, blocked):
            client.port = story.primary.fix_port
            client.logon()
        assert control.mpid(blocked.comp_id).kill_switch.tripped
        assert blocked.buy("ABC", 100, "99.00").status == "rejected"
        control.advance(199)
        assert order.order_id not in [route.order_id for route in control.routes()]
        control.advance(1)
        assert order.order_id in [route.order_id for route in control.routes()]
        control.advance(10)
        assert router.wait_until(order, "filled").filled == 10
        control.away_quote("EAST", series)
    router.close()
    blocked.close()


def a_paused_primary_wakes_to_send_nothing_new_and_exits(story):
    old = story.primary
    with story.trading():
        old.process.send_signal(signal.SIGSTOP)
        story.standby.wait_for("ok")
        with Control(story.standby.url, timeout_s=WAIT_S) as control:
            next_outs = [control.session(client.comp_id).json["next_out"] for client in story.floor.clients]
        # It wakes with its clients still connected, and their requests waiting to be read.
        for client in story.floor.clients:
            client.send("1", [(112, "Are you there?")])
        old.process.send_signal(signal.SIGCONT)
        assert old.process.wait(WAIT_S) == 1
        assert "taken over" in old.output() and "Traceback" not in old.output()
        wait_until(lambda: not any(client.logged_on for client in story.floor.clients), "the clients to be cut off")
        # The pause may fall between a batch's check of the lease and its sending, but that batch is on record.
        assert all(max(seqs) < next_out for seqs, next_out in zip(story.heard(), next_outs, strict=True))


def the_standby_takes_over_while_a_nats_node_hangs(story):
    """As when a machine that runs both is lost: the node's connections stay open."""
    leader, _ = story.cluster.leader(STREAM)
    hung = random.choice([node for node in story.cluster.nodes if node is not leader])
    with story.trading():
        hung.process.send_signal(signal.SIGSTOP)
        story.primary.kill()
        story.standby.wait_for("ok")
        # The other nodes give up on it only after a minute or so. The takeover must not have needed that.
        assert not any("Stale" in node.output() for node in story.cluster.nodes)
        hung.process.send_signal(signal.SIGCONT)
    story.cluster.wait_until_whole()


def trading_goes_on_when_the_nats_leader_is_killed(story):
    leader, _ = story.cluster.leader(STREAM)
    with story.trading():
        leader.kill()
        assert story.cluster.leader(STREAM)[0] is not leader
    with story.trading():
        pass
    story.down = leader


def without_a_quorum_nothing_is_acknowledged_until_it_is_back(story):
    """The node that was killed in the step before is still down."""
    leader, _ = story.cluster.leader(STREAM)
    [follower] = [node for node in story.cluster.nodes if node not in (leader, story.down)]
    with story.trading():
        follower.kill()
        story.primary.wait_for("no_quorum")
        before = story.heard()
        late = story.floor.clients[0].submit("buy", "XYZ", 100, Decimal(9))
        time.sleep(1)
        assert story.heard() == before and late.events == []
        assert [server.health()["status"] for server in story.servers] == ["no_quorum", "standby"]
        follower.start()
        story.down.start()
    assert late.events[0] == "accepted"
    story.cluster.wait_until_whole()


def a_fresh_standby_starts_from_a_snapshot_and_a_trimmed_stream(story):
    def is_trimmed():
        for _ in range(10):
            story.burst()
            story.floor.sync()
        return story.cluster.leader(STREAM)[1]["first_seq"] > 1

    wait_until(is_trimmed, "the stream to be trimmed")
    assert story.cluster.leader(f"OBJ_{STREAM}-snapshots")[1]["bytes"] > 0
    story.stop(story.standby)
    # With such a lease, only the primary's release can let it in.
    story.servers[1] = story.serve(lease_ms=600_000)
    story.recover()


def a_clean_stop_hands_over_without_waiting_for_the_lease(story):
    """The standby is the one from the step before. It is then stopped too, so a new pair starts from NATS alone."""
    with story.trading():
        story.stop(story.primary)
        story.stop(story.standby.wait_for("ok"))


def a_primary_stops_when_told_though_it_has_just_lost_its_quorum(story):
    story.burst()
    for node in story.cluster.nodes:
        node.kill()
    for server in story.servers:
        server.process.terminate()
    assert [server.process.wait(WAIT_S) for server in story.servers] == [0, 0]


MISHAPS = [
    the_standby_turns_everyone_away,
    a_kill_keeps_a_tripped_kill_switch_and_a_running_route_timer,
    a_paused_primary_wakes_to_send_nothing_new_and_exits,
    the_standby_takes_over_while_a_nats_node_hangs,
    trading_goes_on_when_the_nats_leader_is_killed,
    without_a_quorum_nothing_is_acknowledged_until_it_is_back,
    a_fresh_standby_starts_from_a_snapshot_and_a_trimmed_stream,
    a_clean_stop_hands_over_without_waiting_for_the_lease,
]


def test_no_acknowledged_order_or_fill_is_lost_or_doubled_whatever_fails(tmp_path):
    with Cluster(tmp_path) as cluster:
        start_s, story = time.monotonic(), Story(cluster)
        for number in range(1, ROUNDS + 1):
            for step in MISHAPS:
                print(f"{time.monotonic() - start_s:5.1f} s, seed {SEED}, round {number}: {step.__name__}")
                step(story)
            if number < ROUNDS:
                with Control(story.primary.url, timeout_s=WAIT_S) as control:
                    control.roll_day()
                story.floor.sync()
        story.floor.check_messages()
        a_primary_stops_when_told_though_it_has_just_lost_its_quorum(story)
    clients = story.floor.clients
    resent = sum(message.flag(43) for client in clients for message in client.traffic)
    assert story.trades and resent
    print(f"{sum(len(client.orders) for client in clients)} orders, {story.trades} trades, {resent} messages resent")
