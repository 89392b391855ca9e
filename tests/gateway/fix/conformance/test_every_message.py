"""QuickFIX itself, with its default validation, is made to receive all that the exchange can send."""

import signal
import time
from datetime import UTC, datetime
from itertools import count

import pytest

from fixvenue import still_market
from fixvenue.fix.codes import BEGIN_STRINGS
from gateway.fix.quickfix_xml import dictionary_xml
from gateway.fix.trading.echoes import GROUP_OF, GROUPS
from gateway.fix.wire.dictionary import DICTIONARIES
from gateway.fix.wire.fields import FIELDS, definition
from gateway.fix.wire.layouts import IN, LAYOUTS, OUT, SUPPORTED_TAGS
from gateway.fix.wire.order_fields import ECHOED, tags_of_kind
from gateway.fix.wire.values import FIXT11
from tests.gateway.fix.conformance import initiator
from tests.gateway.fix.conformance.initiator import Initiator, needs_quickfix
from tests.support.markets import CALL, PUT

MARKET = still_market(
    exchange={"hours": "us"},
    fees={"add": "-0.002", "remove": "0.003"},
    clock={"start": datetime(2026, 1, 5, 15, tzinfo=UTC)},
    firms=[{"name": "ALPHA", "mpids": [{"mpid": "ALFA", "market_maker": True}, {"mpid": "ALFB"}]}],
    sessions=[
        {"comp_id": "DESK", "mpids": ["ALFA", "ALFB"]},
        {"comp_id": "COPY", "mpids": ["ALFA", "ALFB"], "role": "drop_copy"},
    ],
)
NOW = "60=20260105-15:00:00|"
NEVER_SENT = {
    ("4.2", "f"): {58},
    **{(version, "8"): {76} for version in ("4.4", "5.0")},
    ("4.2", "d"): {311},
    ("4.4", "d"): {393},
    ("5.0", "d"): {393, 561},
    **{(version, "W"): {779} for version in ("4.4", "5.0")},
}
"""Fields that the stock dictionary does not allow in that message."""
UNSENT_VALUES = {
    (59, "4.2"): {"7"},
    (39, "5.0"): {"5"},
    (40, "5.0"): {"5", "B"},
}
"""FIX 4.2 says on close in OrdType, and 5.0 lists some codes that it no longer uses."""


@pytest.fixture
def fixvenue_market():
    return MARKET


class Script:
    def __init__(self, venue, desk, version):
        self.venue, self.fix_application, self.is_44 = venue, desk, version != "4.2"
        self.other = venue.connect("OTHER")
        self.names = (f"N{number}" for number in count())

    def ask(self, msg_type, fields):
        """Gives the first answer, market data aside."""
        self.fix_application.sync()
        before = len(self.fix_application.accepted)
        self.fix_application.send(msg_type, fields)
        self.fix_application.sync()
        return next(message for message in self.fix_application.accepted[before:] if message[35] not in ("W", "X"))

    def order(self, terms, symbol="55=XYZ|", side=1, quantity=200):
        return self.ask("D", f"11={next(self.names)}|21=1|{symbol}54={side}|{NOW}38={quantity}|{terms}")

    def change(self, order, terms=""):
        fields = f"41={order[11]}|11={next(self.names)}|55=XYZ|54=1|{NOW}"
        return self.ask("G", f"{fields}21=1|{terms}") if terms else self.ask("F", fields)

    def market_data(self):
        both = "267=3|269=0|269=1|269=2|"
        self.ask("V", f"262=DEPTH|263=1|264=0|265=1|{both}146=2|55=XYZ|55={CALL}|")
        self.ask("V", f"262=WHOLE|263=1|264=2|265=0|{both}146=1|55=XYZ|")
        for update in (0, 1):
            self.ask("V", f"262=PBBO{update}|263=1|264=1|265={update}|{both}146=1|55=XYZ|207=PBBO|")
            self.ask("V", f"262=ALL{update}|263=1|264=1|265={update}|{both}146=1|55=XYZ|207=ALL|")
        figures = "267=7|269=4|269=5|269=6|269=7|269=8|269=9|269=B|"
        for update in (0, 1):
            self.ask("V", f"262=DAY{update}|263=1|264=1|265={update}|{figures}146=1|55=XYZ|")
        self.ask("V", f"262=BAD|263=1|264=0|265=1|{both}146=1|55=NOPE|")
        self.ask("V", f"262=NONE|263=2|264=0|{both}146=1|55=XYZ|")

    def terms(self):
        self.venue.away_quote("EAST", "XYZ", bid="9.50", bid_size=100, ask="10.50", ask_size=100)
        accepted = [f"40=2|44=9|59={each}|" for each in (0, 1, 3, 4, 5)]
        accepted += ["40=2|44=9|59=6|432=20260106|", "40=2|44=9|59=6|126=20260105-15:30:00|", "40=1|"]
        accepted += ["40=2|44=9|59=7|", "40=1|59=7|"] if self.is_44 else ["40=B|44=9|", "40=5|"]
        accepted += ["40=3|99=20|", "40=4|99=20|44=21|", "40=P|44=9|18=M|", "40=P|44=9|18=6 R|"]
        accepted += [f"40=2|44=9|{more}|" for more in ("18=6 f", "9416=A", "111=100", "111=0", "76=SRCH", "1=A|77=O")]
        accepted += ["40=2|44=9|59=3|110=100|204=0|", "40=P|18=R|211=-0.5|", "40=P|18=R|211=-50|836=2|"]
        for terms in accepted:
            assert self.order(terms)[150] == "0", terms
        for side in (2, 5, 6):
            assert self.order("40=2|44=30|", side=side)[150] == "0"
        series = "541=20270115|461=OCXXXX|" if self.is_44 else "200=202701|205=15|201=1|"
        assert self.order("40=2|44=0.5|77=C|", f"55=XYZ|167=OPT|{series}202=50|")[150] == "0"

    def echoes(self):
        """Every echoed field, with a value that some version allows and with one that none does."""
        fields = [
            definition(number, FIXT11) for number in sorted(tags_of_kind(ECHOED) - GROUP_OF.keys() - GROUPS.keys())
        ]
        sound = {"BOOLEAN": "Y", "LOCALMKTDATE": "20260106", "CHAR": "x", "INT": "1"}
        valid = "".join(f"{each.tag}={[sound.get(each.type, 'TEXT'), *each.values][-1]}|" for each in fields)
        invalid = "".join(f"{each.tag}=~~|" for each in fields if each.tag not in SUPPORTED_TAGS)
        groups = "453=2|448=T|447=D|452=11|802=1|523=DESK|803=33|448=U|452=83|454=1|455=X|456=4|" if self.is_44 else ""
        for more in (f"{valid}{groups}48=ID|22=M|18=1 6|76=FIRM|", f"{invalid}47=~|528=~|22=~|200=0|205=0|18=5|"):
            for price in ("9", "9.001"):
                report = self.order(f"40=2|44={price}|{more}", "55=XYZ|167=CS|202=0.|")
                assert report.pick(150, 167, 202) == ("0" if price == "9" else "8", "CS", "0."), report
                self.change(report, f"40=2|44=9.001|{more}")
        assert self.order("40=2|44=0.5|", "55=XYZ|200=20270115|201=1|202=50|231=100|")[201] == "1"
        assert self.order("40=2|44=9|", "55=XYZ|65=WI|167=FUT|")[150] == "8"

    def rejections(self):
        for terms in ("40=2|44=9.001|", "40=2|44=9|110=100|", "40=2|44=9|18=G|", "40=7|44=9|"):
            assert self.order(terms)[150] == "8", terms
        for changes in ({"symbol": "55=NOPE|"}, {"quantity": 0}, {"side": 3}, {"side": 8}, {"side": "B"}):
            assert self.order("40=2|44=9|", **changes).get(150, "8") == "8"
        assert self.ask("D", f"11=N0|21=1|55=XYZ|54=1|{NOW}38=1|40=1|")[103] == "6"
        assert self.change({11: "UNKNOWN"})[35] == "9"
        assert self.order("40=2|44=1E2|")[35] == "3"
        assert self.ask("R", "131=Q|146=1|55=XYZ|")[35] == "j"

    def lives(self):
        venue, order = self.venue, self.order("40=2|44=10|")
        self.other.sell("XYZ", 100, "10.00")
        self.fix_application.sync()
        fill = [message for message in self.fix_application.accepted if message.get(32) == "100"][-1]
        replaced = self.change(order, "38=300|40=2|44=10|")
        self.other.sell("XYZ", 200, "10.00")
        venue.request("POST", f"/api/orders/{order[37]}/fills/{fill[17]}/correct", {"price": "10.01"})
        venue.request("POST", f"/api/orders/{order[37]}/fills/{fill[17]}/bust")
        self.change(replaced)
        self.change(self.change(self.order("40=2|44=11|"), "38=100|40=2|44=9|"))
        for terms in ("", "38=300|40=2|44=9|"):
            venue.away_quote("EAST", "XYZ", ask="10.50", ask_size=100)
            routed = self.order("40=2|44=10.5|76=SEEK|")
            self.change(routed, terms)
            self.change(routed)
            venue.advance(10)
        for name in (order[11], "N0", "UNKNOWN"):
            self.ask("H", f"11={name}|55=XYZ|54=1|" + ("790=S|" if self.is_44 else ""))

    def quotes(self):
        sides = "132=1|133=1.1|134=10|135=10|"
        self.venue.set_qrm("ALFA", "XYZ", contracts=(5, 1000))
        self.ask("S", f"131=R|117=Q1|55={CALL}|{sides}")
        self.ask("S", f"131=R|117=Q2|55=NOPE|{sides}")
        entries = f"295=2|299=A|55={PUT}|{sides}299=B|55=NOPE|{sides}"
        self.ask("i", f"131=R|117=Q3|296=1|302=1|311=XYZ|304=2|{entries}")
        self.other.buy(CALL, 5, "1.10")
        for kind in (1, 2, 3, 4):
            self.ask("Z", f"117=Z{kind}|298={kind}|295=1|55=XYZ|")

    def reference_data(self):
        """The subscriptions hear of what `the_day` does."""
        for filters in ("", f"55={CALL}|", "55=NOPE|", "167=FUT|", "106=Acme|"):
            self.ask("c", f"320=D|321=3|{filters}")
            self.ask("x", f"320=L|559=4|{filters}")
        for symbol in ("XYZ", "ABC", CALL, "NOPE"):
            self.ask("e", f"324={symbol}|55={symbol}|263=1|")
        for name, named in (("NOW", ""), ("LATER", "336=POST_MARKET|"), ("NEVER", "336=LUNCH|")):
            self.ask("g", f"335={name}|{named}263=1|")

    def mass_requests(self):
        self.ask("AF", "584=ALL|585=7|")
        self.ask("AF", "584=EMPTY|585=1|55=ABC|")
        self.ask("AF", "584=BAD|585=3|")
        for scope in ("530=1|55=NOPE|", "530=2|311=NOPE|", "530=3|", "530=5|167=OPT|", "530=2|311=ABC|"):
            self.ask("q", f"11={next(self.names)}|{scope}{NOW}")
        for action in ("1373=3|1374=1|55=ABC|", "1373=3|1374=1|55=NOPE|", "1373=1|1374=7|", "1373=3|1374=12|"):
            self.ask("CA", f"11={next(self.names)}|{action}{NOW}")

    def post_trade(self):
        """The subscription hears of a fill, its correction and its bust."""
        for kind in ("724=0|", "724=0|263=1|55=ABC|", "724=1|"):
            self.ask("AN", f"710=P|{kind}1=A|581=1|715=20260105|{NOW}")
        for kind in ("569=4|", "569=1|55=ABC|", "569=0|263=1|"):
            self.ask("AD", f"568=T|{kind}")
        order = self.order("40=2|44=99|", "55=ABC|")
        self.other.sell("ABC", 200, "99")
        self.fix_application.sync()
        fill = [message for message in self.fix_application.accepted if message[35] == "AE"][-1]
        self.venue.request("POST", f"/api/orders/{order[37]}/fills/{fill[17]}/correct", {"price": "99.01"})
        self.venue.request("POST", f"/api/orders/{order[37]}/fills/{fill[17]}/bust")

    def scenarios(self):
        self.venue.set_scenarios({"on_order": ["pending", "accept", "done_for_day"]})
        self.order("40=2|44=9|")
        self.venue.set_scenarios()

    def the_day(self):
        venue = self.venue
        venue.request("POST", "/api/books/ABC/halt", {"reason": "News is pending"})
        venue.request("POST", "/api/books/ABC/reopen")
        venue.circuit_breaker(1)
        venue.advance(22 * 3_600_000 + 600_000)
        assert self.order("40=2|44=9|59=2|")[39] == "0"
        venue.set_kill_switch("ALFA", "1000000")
        venue.request("POST", "/api/mpids/ALFA/kill-switch/trip", {"reason": "A drill"})

    def the_session(self):
        """A gap each way. The one towards the client has market data in it, so it is answered with a gap fill too."""
        for fault in ("lose", "lose_inbound"):
            self.venue.request("PATCH", "/api/sessions/DESK/faults", {fault: 1})
            self.fix_application.send("V", f"262={fault}|263=0|264=1|267=1|269=0|146=1|55=XYZ|")
            self.fix_application.send("H", "11=N0|55=XYZ|54=1|")
            wait_for(self.fix_application, "4" if fault == "lose" else "2")
        self.fix_application.sync()


def sendable(part, version):
    """Its fields, those of its groups included."""
    tags = {number for number in part.tags if DICTIONARIES[BEGIN_STRINGS[version]].has(number)}
    return tags.union(*(sendable(group, version) for group in part.groups.values()))


def hear_a_test_request(venue, version, folder):
    """The exchange sends one only to a silent client, so this one's process is paused until it has."""
    client = Initiator(venue, version, folder, "SILENT")
    settings = folder / f"SILENT-{version}.cfg"
    settings.write_text(settings.read_text().replace("HeartBtInt=30", "HeartBtInt=1"))
    with client:
        client.wait_for("logon")
        client._process.send_signal(signal.SIGSTOP)
        deadline = time.monotonic() + initiator.WAIT_S
        while all(each["name"] != "TestRequest" for each in venue.request("GET", "/api/sessions/SILENT/messages")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        client._process.send_signal(signal.SIGCONT)
        wait_for(client, "1")
    return client.accepted


def wait_for(client, msg_type):
    while all(message[35] != msg_type for message in client.accepted):
        client._next_event()


@needs_quickfix
@pytest.mark.once
@pytest.mark.parametrize("dictionary", ["stock", "ours"])
def test_quickfix_accepts_all_that_the_exchange_can_send(venue, version, dictionary, tmp_path, monkeypatch):
    other_version = {"4.2": "5.0", "4.4": "4.2", "5.0": "4.4"}[version]
    # The MsgTypes in QuickFIX 1.15's FIXT11.xml stop at FIX 5.0's. Later releases have dropped that list.
    transport = (initiator.STOCK / "FIXT11.xml").read_text()
    msg_type = "<field number='35' name='MsgType' type='STRING'>"
    (tmp_path / "FIXT11.xml").write_text(transport.replace(msg_type, f"{msg_type}<value enum='BZ' description='BZ'/>"))
    monkeypatch.setattr(initiator, "STOCK", tmp_path)
    if dictionary == "ours":
        for each in (version, other_version):
            (tmp_path / initiator.FILES[each]).write_text(dictionary_xml(f"FIX.{each}"))
        monkeypatch.setattr(initiator, "DICTIONARIES", tmp_path)
    with Initiator(venue, version, tmp_path, "DESK") as desk, Initiator(venue, other_version, tmp_path, "COPY") as copy:
        desk.wait_for("logon")
        copy.wait_for("logon")
        script = Script(venue, desk, version)
        script.market_data()
        script.terms()
        script.echoes()
        script.rejections()
        script.lives()
        script.quotes()
        script.reference_data()
        if version != "4.2":
            script.mass_requests()
            script.post_trade()
        script.scenarios()
        script.the_day()
        script.the_session()
        copy.sync()
        venue.request("POST", "/api/sessions/DESK/logout")
        desk.wait_for("logout")

    layouts = DICTIONARIES[BEGIN_STRINGS[version]].layouts
    accepted = desk.accepted + hear_a_test_request(venue, version, tmp_path)
    assert {message[35] for message in accepted} == {key for key in layouts if layouts[key].direction != IN}
    for msg_type in (key for key in layouts if layouts[key].direction == OUT):
        seen = {number for message in desk.accepted if message[35] == msg_type for number in message}
        assert sendable(LAYOUTS[msg_type].body, version) - seen == NEVER_SENT.get((version, msg_type), set()), msg_type
    for client, spoken in ((desk, version), (copy, other_version)):
        reports = [message for message in client.accepted if message[35] == "8"]
        for number in (150, 39, 40, 59):
            unsent = set(FIELDS[number].value_names) - set(DICTIONARIES[BEGIN_STRINGS[spoken]].offered_values(number))
            unsent |= UNSENT_VALUES.get((number, spoken), set())
            unsent |= {"I"} if client is copy else set()
            assert set(FIELDS[number].value_names) - {report.get(number) for report in reports} <= unsent, number
