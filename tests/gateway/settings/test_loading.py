import codecs
from decimal import Decimal

import pytest

from gateway.fix.configured_sessions import fix_sessions_of
from gateway.settings.loading import SettingsError, built_in_path, load
from gateway.settings.to_engine import market_of
from tests.support.skips import SHARED, needs_shared

ACCEPTANCE = SHARED / "acceptance" / "venue.toml"
SECRET = "hunter2"
SAMPLE = f"""# Café
[http]
token = "{SECRET}"

[[equities]]
symbol = "XYZ"
reference_price = 10.07

[[sessions]]
comp_id = "BUYER"
password = "{SECRET}"
"""
EQUITY = '[[equities]]\nsymbol = "XYZ"\n'
OPTIONS = '[[option_classes]]\nroot = "XYZ"\nunderlying = "XYZ"\n'
SESSION = '[[sessions]]\ncomp_id = "BUYER"\n'


@pytest.fixture
def read(tmp_path):
    def read(content, overrides=None):
        path = tmp_path / "venue.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, overrides)

    return read


@pytest.fixture
def complaint(read):
    def complaint(content, overrides=None):
        with pytest.raises(SettingsError) as caught:
            read(content, overrides)
        assert "venue.toml" in str(caught.value)
        return str(caught.value)

    return complaint


@needs_shared(ACCEPTANCE)
def test_the_acceptance_configuration_loads_as_it_is():
    settings = load(ACCEPTANCE)
    assert [equity.symbol for equity in market_of(settings).equities] == ["XYZ", "ABC", "BIG"]
    assert fix_sessions_of(settings).profiles["LOCKED"].password
    assert (settings.clock.mode, settings.welcomes_guests) == ("manual", False)


def test_the_built_in_market_is_on_loopback_and_lets_anyone_trade_xyz():
    settings = load()
    assert (settings.fix.host, settings.fix.port) == ("127.0.0.1", 9878)
    assert (settings.http.host, settings.http.port) == ("127.0.0.1", 8980)
    assert (settings.exchange.comp_id, settings.welcomes_guests) == ("FIXVENUE", True)
    assert "XYZ" in [equity.symbol for equity in settings.equities]


@pytest.mark.parametrize("path", sorted(built_in_path().parent.glob("*.toml")), ids=lambda path: path.name)
def test_every_shipped_market_loads(path):
    market = market_of(load(path))
    assert market.equities or market.option_classes


def test_only_a_file_that_lists_no_instruments_gets_the_built_in_market(read):
    assert read("") == load()
    assert read("[fix]\nport = 1").option_classes == load().option_classes
    assert read(EQUITY).option_classes == ()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF8 * 2, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_a_file_loads_the_same_however_it_was_saved(read, newline, mark, encoding):
    assert read(mark + SAMPLE.replace("\n", newline).encode(encoding)) == read(SAMPLE)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_an_encoding_that_would_have_to_be_guessed_is_refused(complaint, encoding):
    assert "save it as UTF-8" in complaint(SAMPLE.encode(encoding))


def test_the_first_line_in_a_code_page_is_named(complaint):
    assert "line 2" in complaint(("\n" + SAMPLE).encode("cp1252"))


@pytest.mark.parametrize(
    ("line", "named"),
    [("symbol = \u201cXYZ\u201d", "LEFT DOUBLE QUOTATION MARK"), ('symbol =\xa0"XYZ"', "NO-BREAK SPACE")],
)
def test_a_character_that_a_word_processor_put_in_is_named(complaint, line, named):
    message = complaint(f"[[equities]]\n{line}\n")
    assert named in message
    assert "line 2" in message


@pytest.mark.parametrize("price", ['"10.07"', "10.07", "1007e-2", "10.070000000"])
def test_a_price_is_exact_as_a_string_or_a_number(read, price):
    assert read(f"{EQUITY}reference_price = {price}").equities[0].reference_price == Decimal("10.07")


@pytest.mark.parametrize("version", ['"4.2"', "4.2", '"FIX.4.2"'])
def test_a_fix_version_may_be_written_in_any_usual_way(read, version):
    assert fix_sessions_of(read(f"{SESSION}fix_version = {version}")).profiles["BUYER"].version == "FIX.4.2"


def test_flags_override_the_file_only_where_they_are_given(read):
    settings = read("[fix]\nport = 1\n[http]\nport = 2", {"fix": {"port": 0}, "http": {"port": None}})
    assert (settings.fix.port, settings.http.port) == (0, 2)


def test_a_certificate_is_found_beside_the_file(read, tmp_path):
    assert read('[fix]\ntls_cert = "cert.pem"').fix.tls_cert == tmp_path / "cert.pem"
    (tmp_path / "ca.pem").touch()
    assert read('[mail]\nca_file = "ca.pem"').mail.ca_file == tmp_path / "ca.pem"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("[exchnage]", "exchnage: unknown key. Did you mean exchange?"),
        ("[fix]\nprot = 1", "fix.prot: unknown key. Did you mean port?"),
        ("[fix]\nzzz = 1", "fix.zzz: unknown key"),
        (SESSION + 'pasword = "x"', "sessions[0].pasword: unknown key. Did you mean password?"),
        ('[[firms]]\nname = "F"\nmpids = [{mpid = "M", marketmaker = true}]', "Did you mean market_maker?"),
        ('[[firms]]\nname = "F"\nmpids = ["M"]', "firms[0].mpids[0]: must be a table"),
        ("fix = 1", "fix: must be a table"),
        ('[equities]\nsymbol = "XYZ"', "equities: must be a list"),
        ("[[equities]]", "equities[0].symbol: is required"),
        ("[fix]\nport = 65536", "fix.port: must be at most 65535"),
        ("[fix]\nport = true", "fix.port: must be"),
        ('[fix]\nport = "1"', "fix.port: must be a whole number, without quotes"),
        ("```toml\n[fix]\n```\n", "Remove the ```"),
        ('[fix]\ntls_key = "key.pem"', "fix.tls_cert: is required"),
        ("[fix]\ntls_cert = 1", "fix.tls_cert: "),
        ('[http]\ntoken = ""', "http.token: "),
        ('[clock]\nmode = "fast"', "clock.mode: must be 'real' or 'manual'"),
        ("[clock]\nstart = 2026-01-05T15:00:00", "clock.start: must be a date and time with its zone"),
        ("[clock]\nstart = 0001-01-01T00:00:00+10:00", "clock.start: "),
        (
            f'{OPTIONS}strikes = [50]\nmonthly_expiries = 36\n[clock]\nmode = "manual"\nstart = 2097-06-01T00:00:00Z',
            "clock.start: must stay before 2097-01-01",
        ),
        ('[fix]\nhost = "a\\u0000b"\nallow_unauthenticated = true', "fix.host: must be one line of printable"),
        pytest.param(f'[mail]\nca_file = "{"x" * 5000}"', "mail.ca_file: must be a path", id="a huge path"),
        ('[exchange]\ncomp_id = "A\\u0001B"', "exchange.comp_id: must be"),
        ("[storage]\nsnapshot_mb = 0", "storage.snapshot_mb: must be"),
        *[
            (f"{EQUITY}reference_price = {price}", "equities[0].reference_price: ")
            for price in ("0", "-1", "nan", "inf", "true", '"10,07"', "1e6", "1e-7", "1e-999999999", "[1]")
        ],
        (EQUITY * 2, "equities[1].symbol: XYZ is given 2 times"),
        (SESSION * 2, "sessions[1].comp_id: BUYER is given 2 times"),
        (OPTIONS + "strikes = [50]", "option_classes[0].expiries: "),
        (OPTIONS + "monthly_expiries = 1\nstrikes = []", "option_classes[0].strikes: "),
        (OPTIONS + 'monthly_expiries = 1\nstrikes = [50, "50.0"]', "option_classes[0].strikes[1]: 50 is given 2 times"),
        (OPTIONS + "strikes = [50]\nexpiries = [20270115]", "option_classes[0].expiries[0]: "),
        (f'{SESSION}mpids = ["X"]\n[[firms]]\nname = "F"', "sessions[0].mpids[0]: X belongs to no firm"),
        (SESSION + "fix_version = 4.5", "sessions[0].fix_version: must be '4.0', '4.1', '4.2', '4.3', '4.4' or '5.0'"),
        ("[fix]\nport = 1\nport = 2\n", "line 3"),
        ("[fix]\nhost = localhost\n", "host"),
        ("[fix]\nhost = localhost", "line 2"),
        ('[fix]\ntls_cert = "C:\\keys\\cert.pem"\n', "tls_cert"),
        pytest.param("a = " + "9" * 5000, "number", id="a huge integer"),
        pytest.param("a = 1e" + "9" * 30, "number", id="a huge exponent"),
        pytest.param("a = " + "[" * 5000, "nested", id="deep nesting"),
    ],
)
def test_an_error_names_its_key_or_its_line(complaint, content, expected):
    assert expected in complaint(content, {"clock": {"mode": None}, "fix": {"port": None}})


def test_every_error_is_told_at_once_and_only_once(complaint):
    message = complaint(f'[fix]\nport = -1\n{OPTIONS}monthly_expiries = 1\nstrikes = ["x"]')
    assert [line.split(": ")[1] for line in message.splitlines()] == ["fix.port", "option_classes[0].strikes[0]"]


def test_a_file_that_cannot_be_read_is_named(tmp_path):
    for path in (tmp_path / "absent.toml", tmp_path):
        with pytest.raises(SettingsError, match=f"Cannot read {path}: "):
            load(path)


@pytest.mark.parametrize(
    "content",
    [
        f'{SESSION}pasword = "{SECRET}"',
        f'{SESSION}password = ["{SECRET}"]',
        f"{SESSION}password = {{ {SECRET} = 1 }}",
        f"{SESSION}password = {SECRET}\n",
        f'{SESSION}password = "{SECRET}\n',
        f'{SESSION}password "{SECRET}="\n',
        f'{SESSION}password = "{SECRET}\xe9\\q"\n',
        f'[[sessions]]\npassword = "{SECRET}"',
        f'sessions = "{SECRET}"',
        f'[[http]]\ntoken = "{SECRET}"',
        SAMPLE + SESSION,
    ],
)
def test_an_error_never_shows_a_password(complaint, content):
    message = complaint(content)
    assert SECRET not in message
    assert "LETTER" not in message


def test_printing_the_settings_shows_no_password(read):
    assert SECRET not in repr(read(SAMPLE))


# These only load: nothing listens.


@pytest.mark.parametrize("table", ["fix", "http"])
@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "venue.example"])
def test_listening_wider_needs_an_explicit_setting(read, complaint, table, host):
    content = f'[{table}]\nhost = "{host}"\n'
    assert f"{table}.host: {host} is open to the network" in complaint(content)
    assert getattr(read(content + "allow_unauthenticated = true"), table).host == host


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
def test_loopback_needs_no_setting(read, host):
    assert read(f'[fix]\nhost = "{host}"\n[http]\nhost = "{host}"').fix.host == host


def test_a_token_and_a_password_for_everyone_allow_listening_wider(read, complaint):
    content = f'[fix]\nhost = "0.0.0.0"\n[http]\nhost = "0.0.0.0"\ntoken = "t"\n{SESSION}password = "p"\n'
    assert read(content).fix.host == "0.0.0.0"
    assert "fix.host" in complaint(content + '[[sessions]]\ncomp_id = "OPEN"')
    assert "fix.host" in complaint(content + "[exchange]\nguests = true")


def test_a_sessions_pre_trade_checks_may_name_only_what_is_listed(tmp_path):
    path = tmp_path / "venue.toml"
    path.write_text(EQUITY + SESSION + 'pre_trade = { restricted_symbols = ["NOPE"] }\n')
    with pytest.raises(SettingsError, match=r"sessions\[0\].pre_trade.restricted_symbols\[0\]: NOPE is not listed"):
        load(path)
