import json


def test_orders_are_held_and_answered_by_hand(venue, run):
    shown = run("scenarios add --name desk --session CLIENT --on-order pending --on-order hold")
    assert shown == run("scenarios show") == "1. desk: session CLIENT\non_order: pending; hold"
    client = venue.connect()
    first, second = client.buy("XYZ", 100, "9.00"), client.buy("XYZ", 100, "9.00")
    assert run("held").count("desk on_order waits for a release, at step 2 of 3") == 2
    assert "Scenario desk: on_order waits for a release" in run(f"explain {first.order_id}")
    run(f"release {first.cl_ord_id}")
    assert "40 filled at an average of 8.99" in run(f"fill {first.order_id} 40 --price 8.99")
    assert "beyond its limit" in run(f"fill {first.order_id} --price 9.01", 1)
    run(f"refuse {second.order_id} --text 'No credit'")
    assert (first.filled, second.text, run("held")) == (40, "No credit", "Nothing is held.")
    assert "2. session CLIENT, symbol XYZ" in run("scenarios add --session CLIENT --symbol XYZ")
    assert run("scenarios add --session CLIENT --symbol XYZ --first").startswith("1. session CLIENT, symbol XYZ")
    assert run("scenarios clear") == "There are no scenarios."


def test_scenarios_are_loaded_from_toml_or_json(venue, run, tmp_path):
    toml, as_json = tmp_path / "a.toml", tmp_path / "a.json"
    toml.write_text('[[scenarios]]\non_cancel = ["reject No"]')
    as_json.write_text(run(f"scenarios load {toml} --json"))
    run(f"scenarios load {as_json}")
    for text, why in (
        ("", "has no [[scenarios]]"),
        ("[[", "a.toml, line 1: not valid TOML"),
        ("[[scenarios]]\nname=2026-01-01\nx=1", "x"),
    ):
        toml.write_text(text)
        assert why in run(f"scenarios load {toml}", 1)
    assert "Cannot read" in run(f"scenarios load {tmp_path}/none.json", 1)
    assert venue.scenarios() == json.loads(as_json.read_text()) == [{"on_cancel": ["reject No"]}]
