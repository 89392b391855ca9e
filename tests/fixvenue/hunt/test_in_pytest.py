"""The marker `fixvenue_hunt`, as a user's project meets it."""

import pytest

pytestmark = pytest.mark.once


def test_a_marked_test_is_hunted_with_fresh_fixtures_and_reported_once(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.makepyfile("""
        import pytest

        made = []

        @pytest.fixture(scope="module")
        def once():
            made.append("module")

        @pytest.fixture
        def oms(venue, once):
            made.append("function")
            return venue.connect("OMS")

        @pytest.mark.fixvenue_hunt(runs=12, seed=2, rude=True)
        def test_sound(venue, oms):
            order = oms.buy("XYZ", 100, "10.00")
            if order.leaves:
                oms.cancel(order)
            venue.wait_until_quiet(0)
            venue.assert_books("OMS", {"positions": {"XYZ": order.filled}})

        def test_fixtures():
            assert made.count("module") == 1 and made.count("function") > 12

        @pytest.mark.fixvenue_hunt(seed=2)
        def test_ignores_busts(venue, oms):
            order = oms.buy("XYZ", 100, "10.00")
            fills = {each.exec_id: each.last_quantity for each in order.reports if each.event == "fill"}
            venue.assert_books("OMS", {"positions": {"XYZ": sum(fills.values())}})

        @pytest.mark.fixvenue_hunt(seed=2)
        def test_cancels_blindly(oms):
            oms.cancel(oms.buy("XYZ", 100, "10.00"))

        @pytest.mark.fixvenue_hunt(runs=0)
        def test_no_runs(venue): ...

        @pytest.mark.fixvenue_hunt(laps=3)
        def test_unknown(venue): ...

        @pytest.mark.fixvenue_hunt
        def test_no_venue(): ...

        @pytest.mark.fixvenue_hunt
        def test_no_order(venue): ...

        @pytest.mark.fixvenue_hunt
        def test_skipped(venue):
            pytest.skip()
    """)
    result = pytester.runpytest_subprocess("-p", "fixvenue.plugin", timeout=300)
    result.assert_outcomes(passed=2, failed=6, skipped=1)
    result.stdout.fnmatch_lines(
        [
            "*_ test_ignores_busts _*",
            "Found a bug in run *, with seed 2. It takes 2 steps: fill *, bust.",
            "*venue*a fill is busted*",
            "To play it again, call venue.set_scenarios(*",
            "*_ test_cancels_blindly _*",
            "Found a bug in run *It takes 1 step: *",
            "cancel_after_final_report: *",
            "*runs must be a whole number*",
            "*takes only runs, seed, rude, ignore, session",
            "*needs a test that uses the fixture `venue`",
            "*needs a test that sends an order over FIX",
        ]
    )
