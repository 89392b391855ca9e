import pytest

from gateway.fix.session.session import Profile
from tests.gateway.fix.conformance.scripts import all_scripts, compare, needs_scripts, run
from tests.gateway.fix.messages import SOH, Received, framed
from tests.gateway.fix.rig import TICK_MS, Rig


class VirtualLink:
    """Time passes only while a script waits."""

    def __init__(self, rig):
        self._peer = rig.connect()
        self._unread = []
        self.close = self._peer.hang_up

    def write(self, data):
        self._unread += self._peer.write(data)

    def next_message(self, wait_s):
        for _ in range(wait_s * 1000 // TICK_MS):
            self._unread += self._peer.read()
            if self._unread:
                return self._unread.pop(0)
            if self._peer.closed:
                return None
            self._peer.rig.pass_time(TICK_MS)
        raise TimeoutError


@needs_scripts
@pytest.mark.parametrize("script", all_scripts(), ids=str)
def test_the_session_layer_passes_the_script(script):
    profiles = [
        Profile(name, (name,), version, reset_on_logon=True, reject_unknown_tags=True)
        for name, version in [*((f"TW4{minor}", f"FIX.4.{minor}") for minor in range(5)), ("TW50SP2", "FIX.5.0")]
    ]
    rig = Rig(*profiles, comp_id="ISLD")
    run(script, lambda: VirtualLink(rig), lambda: rig.now_ms)


@needs_scripts
def test_no_script_is_left_out():
    assert (len(all_scripts()), sum(script.admin_only for script in all_scripts())) == (347, 207)


@pytest.mark.parametrize("sent", ["35=3|45=3|58=x|", "35=3|45=2|", "35=3|45=2|58=x|371=1|", "35=5|45=2|58=x|"])
def test_the_runner_notices_a_changed_missing_or_extra_field(sent):
    expected = "8=FIX.4.4|9=1|35=3|58=other words|45=2|10=0|".replace("|", SOH)
    compare(Received(framed("35=3|45=2|58=x|")), expected)
    with pytest.raises(AssertionError):
        compare(Received(framed(sent)), expected)
