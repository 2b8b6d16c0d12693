"""`emuo video`, with the ffmpeg of imageio-ffmpeg."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support.films import ffmpeg, film_folder
from typer.testing import CliRunner

from emuo_ros.cli.app import app
from emuo_ros.model.errors import InputError
from emuo_ros.web.video.film import HLS, read_film

LADDER = "--set=video.ladder_mbps=[0.2, 0.6]"


def video(*arguments):
    result = CliRunner().invoke(app, ["video", LADDER, *map(str, arguments)])
    if result.exception:
        raise result.exception
    return result.output


def test_the_test_film_has_the_ladders_true_bitrates():
    folder = film_folder()
    film = read_film(folder)
    sound_bytes = (folder / "chunk-6-00003.m4s").stat().st_size
    sizes = [(folder / f"chunk-{n}-00003.m4s").stat().st_size + sound_bytes for n in range(6)]
    assert [size * 8e-6 / 2 for size in sizes] == pytest.approx(
        [0.3, 0.75, 1.2, 1.85, 2.85, 4.3], rel=0.03
    )
    assert (film.duration_s, film.rungs[0].segments) == (12, 6)


@pytest.mark.parametrize(
    ("name", "making"),
    [
        ("-odd: size.mkv", "testsrc=s=853x481:r=30000/1001:d=5 -pix_fmt yuv444p -c:v ffv1"),
        ("short sound.mp4", "testsrc=s=120x212:r=24:d=5 -f lavfi -i sine=d=1 -ac 6"),
        ("100%.gif", "testsrc=s=33x21:r=5:d=5"),
    ],
)
def test_any_file_becomes_a_film_that_plays_to_its_end(tmp_path, name, making):
    ffmpeg("-f", "lavfi", "-i", *making.split(), f"file:{tmp_path / name}")
    assert "5 s of film, in 2 bitrates" in video(tmp_path / name, "--out", tmp_path / "film")
    film = read_film(tmp_path / "film")
    assert [track.segments for track in (*film.rungs, film.sound)] == [3, 3, 3]
    for track in range(3):
        assert re.search(
            r"time=00:00:0(4.[7-9]|5.[0-3])",
            ffmpeg("-i", joined(tmp_path / "film", track), "-f", "null", "-"),
        )


def test_what_is_no_video_is_named(tmp_path):
    (tmp_path / "notes.mp4").write_text("no")
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", tmp_path / "song.wav")
    for name, cause in (("notes.mp4", "no video"), ("song.wav", "no video"), ("gone", "no such")):
        with pytest.raises(InputError, match=cause):
            video(tmp_path / name, "--out", tmp_path / "film")
    with pytest.raises(InputError, match="make a film with"):
        read_film(tmp_path)


def test_only_an_earlier_film_is_replaced_and_only_when_asked(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    video("--out", tmp_path, "--seconds=6")
    with pytest.raises(InputError, match="--overwrite"):
        video("--out", tmp_path)
    video("--out", tmp_path, "--seconds=2", "--overwrite")
    assert [path.name for path in tmp_path.glob("chunk-0-*")] == ["chunk-0-00001.m4s"]
    assert (tmp_path / "notes.txt").read_text() == "mine"
    (tmp_path / "film.json").unlink()
    with pytest.raises(InputError, match="not ours"):
        video("--out", tmp_path, "--overwrite")


def joined(folder, track):
    parts = [folder / f"init-{track}.m4s", *sorted(folder.glob(f"chunk-{track}-*"))]
    (path := folder.parent / "joined.mp4").write_bytes(b"".join(map(Path.read_bytes, parts)))
    return path


def film_of(tmp_path, making):
    ffmpeg("-f", "lavfi", "-i", *making.split(), tmp_path / "in.mp4")
    video(tmp_path / "in.mp4", "--out", tmp_path / "film")
    return tmp_path / "film"


def last_picture(path):
    ffmpeg("-y", "-i", path, "-update", "1", path.parent / "last.png")
    return 255 * imread(path.parent / "last.png")[..., :3]


@pytest.mark.parametrize("rate", ["1/5", "24000/1001"])
def test_every_segment_is_as_long_as_it_is_declared(tmp_path, rate):
    folder = film_of(tmp_path, f"testsrc2=s=64x36:r={rate}:d=20")
    lengths_s = re.findall(r"#EXTINF:([0-9.]+)", (folder / "media_0.m3u8").read_text())
    assert list(map(float, lengths_s[:9])) == pytest.approx([2] * 9, abs=1e-4)


@pytest.mark.parametrize("transfer", ["arib-std-b67", "smpte2084"])
def test_hdr_keeps_its_colour(tmp_path, transfer):
    as_hdr = f"zscale=tin=bt709:pin=bt709:min=bt709:t={transfer}:p=bt2020:m=bt2020nc:npl=203"
    folder = film_of(tmp_path, f"color=0xC03020:s=64x36:d=2 -vf {as_hdr},format=yuv420p10le")
    red, green, _ = last_picture(joined(folder, 1)).mean((0, 1))
    assert red > 150 and red > 2.3 * green


def test_interlaced_video_is_not_combed(tmp_path):
    moving = "color=black:s=160x96:r=50:d=2,geq=lum=16+200*lt(mod(X+8*N\\,64)\\,32):cb=128:cr=128"
    folder = film_of(tmp_path, f"{moving} -vf interlace=lowpass=0 -flags +ildct+ilme")
    combing = [
        np.abs(np.diff(last_picture(path), axis=0)).mean()
        for path in (tmp_path / "in.mp4", joined(folder, 1))
    ]
    assert combing[1] < combing[0] / 5


def test_portrait_video_gets_as_many_pixels_as_landscape(tmp_path):
    rung = read_film(film_of(tmp_path, "color=s=720x1280:d=2:r=10")).rungs[1]
    assert (rung.width, rung.height) == pytest.approx((308, 548), abs=2)


def test_a_file_that_is_cut_short_is_named(tmp_path):
    whole = tmp_path / "whole.mp4"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=160x90:d=30:r=10", "-movflags", "faststart", whole)
    (tmp_path / "cut.mp4").write_bytes(whole.read_bytes()[: whole.stat().st_size // 3])
    assert "of its 30 s" in video(tmp_path / "cut.mp4", "--out", tmp_path / "a")
    assert "may be" not in video(whole, "--out", tmp_path / "b")


def test_hls_gives_the_peak_of_any_segment_and_the_mean(tmp_path):
    folder = film_of(tmp_path, "testsrc2=s=320x180:d=8:r=10,noise=alls=60:allf=t")
    said = re.findall(r":BANDWIDTH=(\d+),AVERAGE-BANDWIDTH=(\d+)", (folder / HLS).read_text())
    for rung, (peak_bps, mean_bps) in enumerate(said):
        most_bytes = max(path.stat().st_size for path in folder.glob(f"chunk-{rung}-*"))
        assert 4 * most_bytes < int(peak_bps) < 4 * most_bytes + 60_000
        assert int(mean_bps) == (200_000, 600_000)[rung]
    assert len(said) == 2
