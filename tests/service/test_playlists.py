"""Playlists as a real VLC plays them."""

import json
import os
import re
import subprocess
import tempfile
import wave
from pathlib import Path
from urllib.parse import quote, unquote

import pytest

TRACKS = ["Björk #1.wav", "Björk 100%.wav", "Queen: one?.wav", "Queen & two.wav"]
ORDER = [TRACKS[k] for k in (2, 0, 3, 1)]
VLC = '<extension application="http://www.videolan.org/vlc/playlist/0">{}</extension>'
NOBODY = 65534


@pytest.fixture
def music():
    """A folder that VLC can read, though it refuses to run as root."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        for track in TRACKS:
            with wave.open(f"{name}/{track}", "w") as file:
                file.setparams((1, 2, 8000, 0, "NONE", ""))
                file.writeframes(bytes(800))
        yield Path(name)


def played(path):
    path.chmod(0o644)
    command = ["vlc", "-vv", "--intf=dummy", "--aout=dummy", "--ignore-config", "--play-and-exit"]
    user = NOBODY if os.geteuid() == 0 else None
    env = {"PATH": os.environ["PATH"], "HOME": str(path.parent), "LC_ALL": "C.UTF-8"}
    done = subprocess.run([*command, path], user=user, env=env, capture_output=True, timeout=60)
    opened = re.findall(r"/([^/]*\.wav)' successfully opened", done.stderr.decode(errors="replace"))
    return [unquote(name) for name in opened]


def reorder(cli, source, target):
    spelt = quote if source.suffix == ".xspf" else str
    pins = [f"--pin={spelt(track)}={place}" for place, track in enumerate(ORDER, 1)]
    return cli("solve", source, "--id=location", "--by=location", *pins, "-o", target)


def vlcs_own(items, ids=range(4)):
    tracks = (
        f"<track><location>{quote(track)}</location>"
        + VLC.format(f"<vlc:id>{id}</vlc:id>") * (id in ids)
        + "</track>"
        for id, track in enumerate(TRACKS)
    )
    spaces = 'xmlns="http://xspf.org/ns/0/" xmlns:vlc="http://www.videolan.org/vlc/playlist/ns/0/"'
    listed = VLC.format(re.sub(r"\d", r'<vlc:item tid="\g<0>"/>', items)) if items else ""
    body = f"<trackList>{''.join(tracks)}</trackList>{listed}"
    return f'<playlist {spaces} version="1">{body}</playlist>'


@pytest.mark.parametrize(
    "text",
    [
        vlcs_own("0123"),
        vlcs_own(""),
        vlcs_own("3210"),
        vlcs_own("01", ids=[0, 1]),
        vlcs_own('<vlc:node title="A">01</vlc:node>23'),
    ],
    ids=["listed", "unlisted", "backwards", "half", "folder"],
)
def test_vlc_plays_its_own_list_in_the_new_order(cli, music, text):
    (music / "in.xspf").write_text(text)
    notes = reorder(cli, music / "in.xspf", music / "out.xspf").stderr
    assert played(music / "out.xspf") == ORDER
    assert ("folders" in notes) == ("vlc:node" in text)


@pytest.mark.parametrize("target", ["out.xspf", "out.m3u8", "out.pls"])
@pytest.mark.parametrize("source", ["in.csv", "in.m3u", "in.xspf"])
def test_vlc_finds_every_track_whatever_its_name(cli, music, source, target):
    (music / "in.csv").write_text("\n".join(["location", *TRACKS]))
    (music / "in.m3u").write_bytes("\r\n".join(["#EXTM3U", *TRACKS]).encode("cp1252"))
    (music / "in.xspf").write_text(vlcs_own("0123"))
    reorder(cli, music / source, music / target)
    # In M3U and PLS, VLC cuts any path short at a # or a ?.
    expected = [track for track in ORDER if target == "out.xspf" or not set(track) & set("#?")]
    assert played(music / target) == expected


@pytest.mark.parametrize(
    ("location", "uri"),
    [
        ("Song #1.mp3", "Song%20%231.mp3"),
        ("/music/é 5%.mp3", "/music/%C3%A9%205%25.mp3"),
        ("Bj%C3%B6rk/a%20b.mp3", "Bj%C3%B6rk/a%20b.mp3"),
        ("100%25 sure.mp3", "100%2525%20sure.mp3"),
        (r"C:\My Music\a.mp3", "file:///C:/My%20Music/a.mp3"),
        (r"\\host\share\a b.mp3", "file://host/share/a%20b.mp3"),
        ("http://example.com/a%20b?x=1&y=2", "http://example.com/a%20b?x=1&amp;y=2"),
        ("spotify:track:4u7", "spotify:track:4u7"),
    ],
)
def test_a_location_in_xspf_is_a_uri(cli, save, tmp_path, location, uri):
    save({"t.csv": f"id,location / 1,{location}"})
    cli("solve", "t.csv", "--by=id", "-o", "o.xspf")
    assert f"<location>{uri}</location>" in (tmp_path / "o.xspf").read_text()


def test_a_group_holds_for_the_entries_that_follow_it_wherever_they_go(cli, save):
    save({"t.m3u": "#EXTM3U / x / #EXTGRP:News / n1 / n2 / #EXTGRP:Sport / s1 / s2"})
    assert (
        json.loads(cli("evaluate", "t.m3u", "--min-gap=group=2", "--json").stdout)["violations"]
        == 2
    )
    pins = [f"--pin={id}={place}" for place, id in enumerate(["n2", "s2", "x", "s1", "n1"], 1)]
    written = cli("solve", "t.m3u", "--by=group", "--id=location", *pins).stdout.split()
    assert (
        " ".join(written[1:]).replace("#EXTGRP", "") == ":News n2 :Sport s2 : x :Sport s1 :News n1"
    )


@pytest.mark.parametrize("tag", ["#EXT-X-TARGETDURATION:6", "#EXT-X-STREAM-INF:BANDWIDTH=1"])
def test_a_stream_is_refused_by_name(cli, save, tag):
    save({"t.m3u8": f"#EXTM3U / {tag} / #EXTINF:6,A - x / 1.ts"})
    assert "t.m3u8:2: this is an HLS" in cli("solve", "t.m3u8", "--by=artist", status=2).stderr
