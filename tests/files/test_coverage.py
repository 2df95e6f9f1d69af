"""`read_coverage`."""

import gzip
import io
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pychangepoint as pc
from pychangepoint._files.source import Source
from pychangepoint._files.tracks.coverage import is_coverage

from ..support import needs, real_file, seeds

TRACK = "chr1\t1000\t1015\t2\nchr1\t1025\t1060\t4\nchr2\t0\t5\t1.5\n"


def read(content, *region, **options):
    content = content.encode() if isinstance(content, str) else content
    return pc.read_coverage(io.BytesIO(content), *region, **{"bin_size": 10} | options)


def by_single_bases(intervals, start, end, size):
    bases = np.zeros(max(end, max(stop for _, stop, _ in intervals)))
    for first, stop, value in intervals:
        bases[first:stop] = value
    return [bases[i : min(i + size, end)].mean() for i in range(start, end, size)]


@given(seeds, st.integers(1, 40), st.integers(0, 150), st.integers(151, 400), st.booleans())
def test_bins_equal_naive(monkeypatch, seed, size, start, end, shuffled):
    monkeypatch.setattr("pychangepoint._files.tracks.intervals._BLOCK", 50)
    generator = np.random.default_rng(seed)
    cuts = np.unique(np.r_[150, 151, generator.integers(0, 300, 20)])
    intervals = [
        (a, b, generator.normal())
        for a, b in pairwise(cuts)
        if a == 150 or generator.random() < 0.7
    ]
    order = generator.permutation(len(intervals)) if shuffled else range(len(intervals))
    text = "".join("c {} {} {!r}\n".format(*intervals[i]) for i in order)
    series = read(text, f"c:{start}-{end}", bin_size=size)
    assert list(series.index) == list(range(start, end, size))
    np.testing.assert_allclose(series, by_single_bases(intervals, start, end, size), atol=1e-12)
    first, last = intervals[0][0] // size * size, intervals[-1][1]
    np.testing.assert_allclose(
        read(text, bin_size=size)["c"], by_single_bases(intervals, first, last, size), atol=1e-12
    )


@pytest.mark.parametrize(
    "content",
    [
        TRACK,
        TRACK.replace("\t", " "),
        TRACK.replace("\n", "\r\n\r\n"),
        TRACK.replace("\n", "\t\n"),
        TRACK.encode("utf-16"),
        TRACK.encode("utf-8-sig"),
        gzip.compress(TRACK.encode(), mtime=0),
        "chrom\tstart\tend\tvalue\n" + TRACK,
        'browser position chr1:1-9\ntrack type=bedGraph name="a b"\n# note\n' + TRACK,
        TRACK.replace("chr2", "track name=second\nchr2"),
        "".join(TRACK.splitlines(True)[::-1]),
    ],
)
def test_ordinary_forms(content):
    tracks = read(content)
    assert tracks["chr1"].to_dict() == {1000: 2, 1010: 1, 1020: 2, 1030: 4, 1040: 4, 1050: 4}
    assert tracks["chr2"].to_dict() == {0: 1.5}


@pytest.mark.parametrize(
    ("content", "region", "message"),
    [
        (TRACK + TRACK, None, "overlapping rows at chr1:1000"),
        (TRACK.replace("1.5", "1,5"), None, "line 3"),
        (TRACK.replace("1.5", "inf"), None, "line 3"),
        ("track\n" + TRACK.replace("1060", "1020"), None, "line 3"),
        (TRACK.replace("1025", "1025.5"), None, "line 2"),
        (TRACK.replace("\t4", ""), None, "line 2"),
        (TRACK.replace("\n", "\t+\n"), None, "line 1"),
        ("track type=bedGraph\n", None, "no coverage"),
        (TRACK, "1", "Choose from 'chr1', 'chr2'"),
        (TRACK, "chr1:5,000-6,000", "no coverage in chr1"),
        (TRACK, "chr1:20-10", "start before its end"),
        (TRACK, "chr1:0-9,000,000,000", "larger bin size"),
    ],
)
def test_errors(content, region, message):
    with pytest.raises(ValueError, match=message):
        read(content, region)


def test_results_carry_genome_coordinates():
    series = read("X 5000 9000 1\nX 9000 9030 50\nX 9030 9900 1\nX 9900 9925 70\n", "X")
    result = pc.detect(series.iloc[50:], "0.05kb", sd=1)
    assert result.max_signal_length == 5
    found = result.segments[["chrom", "chrom_start", "chrom_end"]].to_numpy().tolist()
    assert found == [["X", 9000, 9030], ["X", 9900, 9925]]
    assert result.plot().get_xlabel() == "X (Mb)"
    with pytest.raises(ValueError, match="read_coverage"):
        pc.detect(series.iloc[::2], "0.05kb", sd=1)


@needs("pybigtools")
def test_bigwig(tmp_path):
    import pybigtools

    path = tmp_path / "track.bw"
    records = [("chr1", 1000, 1015, 2.0), ("chr1", 1025, 1060, 4.0), ("chr2", 0, 5, 1.5)]
    pybigtools.open(str(path), "w").write({"chr1": 1075, "chr2": 50}, records)
    tracks = pc.read_coverage(path, bin_size=10)
    assert all(tracks[chrom].equals(series) for chrom, series in read(TRACK).items())
    clipped = pc.read_coverage(path, "chr1:1050-2000", bin_size=10)
    assert clipped.tolist() == [4, 0, 0] and clipped.attrs["end"] == 1075
    with pytest.raises(ValueError, match="damaged"):
        read(path.read_bytes()[:90])


@pytest.mark.parametrize(
    "name",
    [
        "H3K27ac_Mono27ac_chr11",
        "H3K36me3_MS010302_chr10_38.5-39.1Mb",
        "H3K36me3_McGill0079_chr3",
        "H3K4me3_McGill0007_chr10",
        "Input_MS010302_chr10_38.5-39.1Mb",
    ],
)
def test_real_tracks_equal_their_raw_rows(name):
    path = real_file(f"chipseq/{name}.bedGraph")
    (series,) = pc.read_coverage(path).values()
    origin, cells = series.index[0], [line.split() for line in path.read_text().splitlines()]
    intervals = [(int(a) - origin, int(b) - origin, float(value)) for _, a, b, value in cells]
    np.testing.assert_allclose(series, by_single_bases(intervals, 0, intervals[-1][1], 500))


@needs("pybigtools")
def test_the_real_bigwig_equals_its_bedgraph_window():
    wig, graph = (
        pc.read_coverage(
            real_file(f"chipseq/H3K36me3_MS010302_chr10{end}"), "chr10:38,500,008-39,141,000"
        )
        for end in (".bigWig", "_38.5-39.1Mb.bedGraph")
    )
    assert wig.index.equals(graph.index)
    np.testing.assert_allclose(wig, graph, rtol=1e-6)  # a bigWig holds single precision


def test_what_r_writes(tmp_path):
    text = "chr1\t99990\t1e+05\t2\nchr1\t1e+05\t100010\tnan\nchr1\t100010\t100020\t4\n"
    assert (
        read(text, "chr1").tolist() == read(text.replace("nan", "NA"), "chr1").tolist() == [2, 0, 4]
    )
    with pytest.raises(ValueError, match="line 4"):
        read(text + "chr1\t2e+05\t1e+05\t1\n")
    (tmp_path / "unnamed").write_text(text)
    assert is_coverage(Source("unnamed", tmp_path / "unnamed"))


@given(seeds, st.integers(10, 200))
def test_wig_equals_its_bedgraph(monkeypatch, seed, block):
    monkeypatch.setattr("pychangepoint._files.tracks.intervals._BLOCK", block)
    generator, wig, graph, start = np.random.default_rng(seed), "track type=wiggle_0\n", "", 0
    for kind in ["fixedStep", *generator.choice(["fixedStep", "variableStep", "bedGraph"], 4)]:
        chrom, span = generator.choice(["a", "b"]), generator.integers(1, 9)
        step = span + generator.integers(0, 9)
        place = f" start={start + 1} step={step}" if kind == "fixedStep" else ""
        wig += "#section\n" if kind == "bedGraph" else f"{kind} chrom={chrom}{place} span={span}\n"
        for value in generator.integers(1, 99, 6):
            graph += (row := f"{chrom}\t{start}\t{start + span}\t{value}\n")
            wig += {"fixedStep": f"{value}\n", "variableStep": f"{start + 1} {value}\n"}.get(
                kind, row
            )
            start += step
        if kind == "bedGraph":
            break
    found, expected = read(wig), read(graph)
    assert found.keys() == expected.keys() and all(found[c].equals(expected[c]) for c in found)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("fixedStep chrom=a step=2\n1\n", "line 1.*start="),
        ("fixedStep chrom=a start=0\n1\n", "count from 1"),
        ("fixedStep chrom=a start=1\n1\n2 3\n", "line 3"),
        ("fixedStep chrom=a start=1 step=1 span=2\n1\n2\n", "overlapping"),
        ("variableStep chrom=a\n0 1\n", "line 2.*from 1"),
        ("variableStep chrom=a\n1 1\n2\n3\n", "line 3"),
        ("variableStep chrom=a\n1 1\n\nvariableStep chrom=b\n2 x\n", "line 5"),
    ],
)
def test_wig_errors(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("names", [["1"], ["01", "1", "2.0"], ["True"], ["chr1", "2"], ["2", "X"]])
def test_names_that_look_like_numbers_stay_names(names):
    text = "".join(f"{name}\t0\t10\t2\n" for name in names)
    assert list(pc.read_coverage(io.StringIO(text))) == names


@pytest.mark.parametrize(
    "text",
    [
        "fixedStep chrom=a start=1 step=100\n5\n5\n5\n",
        "variableStep chrom=a\n1 5\n101 5\n201 5\n",
        "a\t200\t201\t5\na\t0\t1\t5\na\t100\t101\t5\n",
    ],
)
@pytest.mark.parametrize("size", [100, 200])
def test_the_last_value_of_a_sampled_track_is_no_peak(text, size):
    assert set(pc.read_coverage(io.StringIO(text), "a", bin_size=size)) == {0.05}
