// Fetches that never give up: an outage may last minutes, and the gateway may be restarted. When the
// phone roams to another aircraft's gateway, its download just falls silent. So a silence is soon
// given up, and the next try asks only for the rest.

const FIRST_SILENCE_MS = 1000, LONGEST_SILENCE_MS = 15000;
const FIRST_RETRY_MS = 50, LONGEST_RETRY_MS = 1000;
const OUTAGE_MS = 1000;
const REFUSALS = [409, 429, 503];

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The gateway's own words, while it refuses this page. */
export let refusal = "";

// `address` is asked for anew at each try, so that what it reports is never stale. When it gives
// none, the file is no longer wanted. `dueMs` is how long the gateway may need to have the file.
export async function download(address, dueMs = 0) {
  const file = { pieces: [], bytes: 0, size: null, tookMs: 0, ceilingMbps: Infinity };
  for (let failures = 0, silences = 0; ; failures++) {
    const before = file.bytes, link = address();
    if (!link) return null;
    try {
      await attempt(link, file, Math.min(FIRST_SILENCE_MS * 2 ** silences, LONGEST_SILENCE_MS), dueMs);
      break;
    } catch (error) {
      if (file.bytes > before) failures = silences = 0;
      else if (error.name === "AbortError") silences += 1;
      await sleep(Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS));
    }
  }
  const beganMs = performance.now() - file.tookMs;
  return { data: await new Blob(file.pieces).arrayBuffer(), beganMs, ceilingMbps: file.ceilingMbps };
}

async function attempt(address, file, silenceMs, dueMs) {
  const abort = new AbortController(), askedMs = performance.now();
  let timer;
  const alive = (moreMs = 0) => {
    clearTimeout(timer);
    timer = setTimeout(() => abort.abort(), silenceMs + moreMs);
  };
  try {
    alive(dueMs);
    const response = await fetch(address, { signal: abort.signal, headers: file.bytes ? { Range: `bytes=${file.bytes}-` } : {} });
    refusal = REFUSALS.includes(response.status) ? (await response.text()).trim() : "";
    begin(file, response);
    // A long wait for the first byte is an outage or a file that is not due, and not a slow link.
    let lastMs = dueMs || performance.now() - askedMs > OUTAGE_MS ? performance.now() : askedMs;
    const reader = response.body.getReader();
    for (let piece; (piece = (await reader.read()).value); alive()) {
      file.pieces.push(piece);
      file.bytes += piece.length;
      file.tookMs += performance.now() - lastMs;
      lastMs = performance.now();
    }
  } finally {
    clearTimeout(timer);
    abort.abort();
  }
}

// What is in hand is kept only if the answer is the rest of a file of the same size.
function begin(file, { ok, status, statusText, headers }) {
  const isRest = status === 206 && headers.get("Content-Range")?.endsWith(`/${file.size}`);
  if (!isRest && (ok || status === 416)) Object.assign(file, { pieces: [], bytes: 0, tookMs: 0 });
  if (status === 200) file.size = headers.get("Content-Length");
  else if (!isRest) throw new Error(statusText);
  const ceiling = /;mb=(\d+)/.exec(headers.get("CMSD-Dynamic"));
  file.ceilingMbps = ceiling ? ceiling[1] / 1000 : Infinity;
}
