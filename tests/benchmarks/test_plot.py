from xml.etree import ElementTree

from benchmarks.plot import Curve, svg


def test_a_curve_ends_where_its_samples_do():
    points = Curve.of("fixvenue", 1_000, range(200_000, 0, -1_000)).points
    assert points[0] == (50, 100)
    assert 99.4 < points[-1][0] <= 99.5


def test_the_plot_has_every_decade_and_names_every_curve():
    curves = [Curve.of("fixvenue", 1_000, [50_000] * 999 + [30_000_000] * 9), Curve.of("peer", 1_000, [90_000] * 99)]
    texts = [element.text for element in ElementTree.fromstring(svg(curves)).findall("{*}text")]
    assert texts[-7:] == ["10 µs", "100 µs", "1 ms", "10 ms", "100 ms", "fixvenue, 1,000/s", "peer, 1,000/s"]
