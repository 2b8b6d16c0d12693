// Settings with which stock players report to the gateway, obey it, and ride out gaps.
// Each takes a <video>, the gateway's address, a sid, and a function for a fatal error.
// They play a film and a live stream alike. Then give that sid a position with POST /viewer.

const BUFFER_S = 30;  // as the scenario's video.buffer_s
const TRIES = 10000;

function playWithDashJs(video, gateway, sid, onFatal) {
  const player = dashjs.MediaPlayer().create();
  player.updateSettings({
    streaming: {
      cmcd: { enabled: true, sid },
      cmsd: { enabled: true, abr: { applyMb: true } },
      buffer: {
        bufferTimeDefault: BUFFER_S,
        bufferTimeAtTopQuality: BUFFER_S,
        bufferTimeAtTopQualityLongForm: BUFFER_S,
        fastSwitchEnabled: false,
      },
      // BOLA would keep the ladder as the first ceiling cut it: dash.js issue 4474.
      abr: { initialBitrate: { video: 1 }, rules: { abandonRequestsRule: { active: false }, bolaRule: { active: false } } },
      liveCatchup: { enabled: true, maxDrift: 4, playbackRate: { min: -0.08, max: 0.08 } },
      fragmentRequestTimeout: 0,
      manifestRequestTimeout: 0,
      retryAttempts: { MPD: TRIES, MediaSegment: TRIES, InitializationSegment: TRIES },
    },
  });
  player.on(dashjs.MediaPlayer.events.ERROR, ({ error }) => onFatal(error.message));
  player.initialize(video, `${gateway}video/manifest.mpd`, true);
}

function playWithHlsJs(video, gateway, sid, onFatal) {
  const retry = { maxNumRetry: TRIES, retryDelayMs: 1000, maxRetryDelayMs: 2000 };
  const policy = {
    default: { maxTimeToFirstByteMs: 600000, maxLoadTimeMs: 600000, timeoutRetry: retry, errorRetry: retry },
  };
  const player = new Hls({
    cmcd: { sessionId: sid },
    startLevel: 0,
    abrBandWidthUpFactor: 0.9,  // the margin that plans leave; at 0.7 it stays a rung below them
    liveSyncDurationCount: 2.5,
    liveMaxLatencyDurationCount: 5,
    maxBufferLength: BUFFER_S,
    maxMaxBufferLength: BUFFER_S,
    manifestLoadPolicy: policy,
    playlistLoadPolicy: policy,
    fragLoadPolicy: policy,
  });
  // hls.js ignores CMSD, so the ceiling is passed on by hand.
  player.on(Hls.Events.FRAG_LOADED, (_, { networkDetails }) => {
    const ceiling = /;mb=(\d+)/.exec(networkDetails?.getResponseHeader("CMSD-Dynamic"));
    const within = player.levels.filter((level) => ceiling && (level.averageBitrate || level.bitrate) <= 1100 * ceiling[1]);
    player.autoLevelCapping = ceiling ? Math.max(within.length - 1, 0) : -1;
  });
  player.on(Hls.Events.ERROR, (_, error) => error.fatal && onFatal(error.details));
  player.loadSource(`${gateway}video/master.m3u8`);
  player.attachMedia(video);
}

async function playWithShaka(video, gateway, sid, onFatal) {
  const player = new shaka.Player();
  const retryParameters = { maxAttempts: TRIES, backoffFactor: 1, timeout: 0, stallTimeout: 0, connectionTimeout: 0 };
  player.configure({
    cmcd: { enabled: true, sessionId: sid },
    abr: { defaultBandwidthEstimate: 300000, useNetworkInformation: false },
    manifest: { retryParameters },
    // It would shun a rung after an error, and it fails if none is left under the ceiling.
    streaming: { bufferingGoal: BUFFER_S, retryParameters, maxDisabledTime: 0 },
  });
  player.addEventListener("error", ({ detail }) => detail.severity === 2 && onFatal(detail.code));
  await player.attach(video);
  await player.load(`${gateway}video/manifest.mpd`).catch((error) => onFatal(error.code));
}
