// What this tab keeps across a reload, so that it stays one viewer. A browser may refuse to keep anything.

function recalled() {
  try {
    return JSON.parse(sessionStorage.watching);
  } catch {
    return {};
  }
}

const newSid = () => Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export const kept = new Proxy({ sid: newSid(), place: null, timeS: 0, ...recalled() }, {
  set(all, name, value) {
    all[name] = value;
    try {
      sessionStorage.watching = JSON.stringify(all);
    } catch {
      // Then a reload is a new viewer.
    }
    return true;
  },
});
