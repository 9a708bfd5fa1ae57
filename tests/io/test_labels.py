import crowsetta
import pytest
from numpy.testing import assert_allclose

import skwlct
from skwlct._io.labels import write_raven

READERS = {"to_raven": crowsetta.formats.bbox.Raven, "to_audacity": crowsetta.formats.bbox.AudBBox}


def boxes(path, method):
    found = READERS[method].from_file(path).to_bbox()
    edges = [(box.onset, box.offset, box.low_freq, box.high_freq) for box in found]
    return edges, [box.label for box in found]


@pytest.mark.parametrize("method", READERS)
@pytest.mark.parametrize(
    ("orders", "expected"),
    [((), [(60, 62, 10, 29.9), (60.5, 61.5, 15.1, 25)]), ((1, 2), [(60, 62, 10, 29.9)])],
)
def test_another_reader_finds_a_box_for_each_voice(
    make_decomposition, tmp_path, method, orders, expected
):
    getattr(make_decomposition(float, orders=orders), method)(tmp_path / "a.txt", start_time=60)
    edges, labels = boxes(tmp_path / "a.txt", method)
    assert_allclose(edges, expected)
    assert labels == [f"voice {index}" for index in range(len(expected))]


def test_a_steady_tones_box_has_a_height(make_decomposition, tmp_path):
    summary = (
        make_decomposition().summary().assign(min_frequency=[50, 0.1], max_frequency=[50, 0.1])
    )
    write_raven(summary, make_decomposition().summary("voice"), tmp_path / "a.txt")
    assert_allclose(
        boxes(tmp_path / "a.txt", "to_raven")[0], [(0, 2, 49.75, 50.25), (0.5, 1.5, 0, 0.6)]
    )


def test_silence_gives_no_rows(tmp_path):
    result = skwlct.decompose([0.0] * 50)
    result.to_raven(tmp_path / "raven.txt")
    result.to_audacity(tmp_path / "audacity.txt")
    assert len((tmp_path / "raven.txt").read_text().splitlines()) == 1
    assert not (tmp_path / "audacity.txt").read_text()


@pytest.mark.parametrize("option", [{"channel": "left"}, {"channel": -1}, {"start_time": -1}])
def test_a_bad_option_is_named_and_replaces_nothing(make_decomposition, tmp_path, option):
    (path := tmp_path / "a.txt").write_text("mine")
    with pytest.raises(ValueError, match=next(iter(option))):
        make_decomposition().to_raven(path, **option)
    assert path.read_text() == "mine"
