"""The playlists that are not ffmpeg's: every HLS master, and all of a live stream's.

A live stream's time counts from 2020, and its segment n is of the nth `segment_s` since. So it
outlasts a restart of its source or of its gateway, and every aircraft has the same numbers.
"""

import math
import time
from datetime import datetime, timezone

from emuo_ros.web.video.film import Film, Track

WINDOW_S = 30.0  # of a live stream, that can still be fetched
EPOCH_S = 1_577_836_800  # not 0, which ffmpeg takes for no start at all


def stream_time_s() -> float:
    return time.time() - EPOCH_S


def master_playlist(film: Film) -> str:
    """RFC 8216 wants the peak of any segment as BANDWIDTH."""
    sound, uri = film.sound, f"media_{len(film.rungs)}.m3u8"
    lines = ["#EXTM3U", "#EXT-X-VERSION:7", "#EXT-X-INDEPENDENT-SEGMENTS"]
    lines.append(f'#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="sound",NAME="Sound",DEFAULT=YES,URI="{uri}"')
    for n, rung in enumerate(film.rungs):
        peak_bps, mean_bps = math.ceil(1e6 * (rung.peak_mbps or rung.mbps)), round(1e6 * rung.mbps)
        lines.append(
            f"#EXT-X-STREAM-INF:BANDWIDTH={max(peak_bps, mean_bps)},AVERAGE-BANDWIDTH={mean_bps},"
            f'RESOLUTION={rung.width}x{rung.height},CODECS="{rung.codecs},{sound.codecs}",AUDIO="sound"'
        )
        lines.append(f"media_{n}.m3u8")
    return "\n".join([*lines, ""])


def live_playlist(film: Film, track: int, numbers: range) -> str:
    began = _instant((numbers.start - 1) * film.segment_s)
    lines = [
        "#EXTM3U",
        "#EXT-X-VERSION:7",
        f"#EXT-X-TARGETDURATION:{max(round(film.segment_s), 1)}",
    ]
    lines += [f"#EXT-X-MEDIA-SEQUENCE:{numbers.start}", f'#EXT-X-MAP:URI="init-{track}.m4s"']
    lines.append(f"#EXT-X-PROGRAM-DATE-TIME:{began}")
    for number in numbers:
        lines += [f"#EXTINF:{film.segment_s:.3f},", f"chunk-{track}-{number:05}.m4s"]
    return "\n".join([*lines, ""])


def live_manifest(film: Film, now_s: float) -> str:
    """It carries the time, since a player would else ask a server on the internet."""
    template = (
        f'<SegmentTemplate timescale="1000" duration="{round(1000 * film.segment_s)}"'
        ' startNumber="1" initialization="init-$RepresentationID$.m4s"'
        ' media="chunk-$RepresentationID$-$Number%05d$.m4s"/>'
    )

    def representation(n: int, track: Track, mbps: float) -> str:
        size = f'width="{track.width}" height="{track.height}"' if track.width else ""
        facts = f'id="{n}" codecs="{track.codecs}" bandwidth="{round(1e6 * mbps)}" {size}'
        return f"<Representation {facts}>{template}</Representation>"

    pictures = (representation(n, r, r.mbps - film.sound.mbps) for n, r in enumerate(film.rungs))
    return f"""<?xml version="1.0" encoding="utf-8"?>
<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-live:2011"
  type="dynamic" availabilityStartTime="{_instant(0)}" publishTime="{_instant(now_s)}"
  minimumUpdatePeriod="PT{WINDOW_S:g}S" timeShiftBufferDepth="PT{WINDOW_S - 2 * film.segment_s:g}S"
  suggestedPresentationDelay="PT{film.delay_s:g}S" minBufferTime="PT{film.segment_s:g}S">
<Period id="0" start="PT0S">
<AdaptationSet id="0" contentType="video" mimeType="video/mp4" segmentAlignment="true">
{"".join(pictures)}
</AdaptationSet>
<AdaptationSet id="1" contentType="audio" mimeType="audio/mp4">
{representation(len(film.rungs), film.sound, film.sound.mbps)}
</AdaptationSet>
</Period>
<UTCTiming schemeIdUri="urn:mpeg:dash:utc:direct:2014" value="{_instant(now_s)}"/>
</MPD>
"""


def _instant(time_s: float) -> str:
    moment = datetime.fromtimestamp(EPOCH_S + time_s, timezone.utc)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
