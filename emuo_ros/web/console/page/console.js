// Asks for the state twice a second, and sends orders. The server pushes nothing, so a page that
// stalls costs it nothing.
const POLL_MS = 500, LOST_MS = 2500, ORDER_MS = 20000;
const CONSEQUENCES = {
  start: "This arms whatever is on the ground, and it takes off. Keep people clear of the pads.",
  resume: "Those that were held while they served fly on. Nothing arms, and no return or landing is cancelled.",
  return: "This flies home, and lands there. Keep people clear of the pads.",
  land: "This lands on the spot, whoever is below.",
};
let site = null, state = null, drawMap = null, heardMs = -Infinity, chartedSlot = null, trouble = "", asking = null;

// The token leaves the address bar at once, and is kept for this tab alone.
const linked = new URLSearchParams(location.search || location.hash.slice(1)).get("token");
if (linked) sessionStorage.token = linked;
history.replaceState(null, "", location.pathname);

async function api(name, body, withinMs = LOST_MS) {
  const headers = { Authorization: `Bearer ${sessionStorage.token ?? ""}` };
  const response = await fetch(`api/${name}`, { method: body ? "POST" : "GET", body, headers, signal: AbortSignal.timeout(withinMs) });
  byId("login").hidden = response.status !== 401;
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function send(order, uav) {
  const title = `${capital(order)} ${uav === null ? "all" : `UAV ${uav}`}`;
  try {
    trouble = "";
    await api("orders", JSON.stringify({ order, uav, seen_s: state?.time_s ?? 0 }), ORDER_MS);
  } catch (error) {
    trouble = `${title} may not have been given: ${error.message}`;
  }
  showAge();
}

/** A start that ends a hold also arms those that have landed, and calls back those that are leaving. */
function surpriseOfStart(one) {
  const reason = one.reason && `: ${one.reason}`;
  if (one.stale) return "is not heard";
  if (!one.airborne) return `is on the ground${reason}`;
  if (one.leaving) return `is ${one.phase === "landing" ? "landing" : "returning"}, which a start cancels${reason}`;
  return one.phase === "failsafe" ? `is in a failsafe, and a start replaces any order that it has kept${reason}` : "";
}

function showSurprises() {
  const vehicles = asking?.order === "start" ? state?.vehicles ?? [] : [];
  byId("surprises").replaceChildren(...vehicles.filter((one) => (asking.uav ?? one.uav) === one.uav && surpriseOfStart(one))
    .map((one) => item("warning", `UAV ${one.uav}`, surpriseOfStart(one))));
}

/** Hold takes one press. The rest arm, move or land, and so ask first. */
function press(order, uav) {
  if (order === "hold") return send(order, uav);
  const dialog = byId("ask");
  byId("question").textContent = `${capital(order)} ${uav === null ? "all vehicles" : `UAV ${uav}`}?`;
  byId("consequence").textContent = CONSEQUENCES[order];
  asking = { order, uav };
  showSurprises();
  byId("confirm").textContent = `Yes, ${order}`;
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue === "yes" && send(order, uav);
  dialog.showModal();
}

function showAge() {
  const silentMs = performance.now() - heardMs, lost = state !== null && silentMs > LOST_MS;
  const stale = lost ? `STALE: no word from the console for ${Math.round(silentMs / 1000)} s. Trying again.`
    : state?.stale ? "STALE: the controller is not heard. Vehicles still report, and take orders."
    : "";
  document.body.className = lost ? "lost" : state?.stale ? "no-slot" : "";
  byId("banner").textContent = [stale, trouble].filter(Boolean).join(" ");
  byId("banner").hidden = !(stale || trouble);
}

function peopleWords({ people, real_viewers, others_are_simulated, gateways }) {
  const others = people.real.filter((isReal) => !isReal).length, frozen = people.buffer_s.filter((held) => held === 0).length;
  return [
    (gateways.length > 0 || real_viewers > 0) && `${real_viewers} real viewer${real_viewers === 1 ? "" : "s"}`,
    (others > 0 || !gateways.length) && `${others} ${others_are_simulated ? "simulated " : ""}people`, `${frozen} frozen`,
  ].filter(Boolean).join(", ");
}

function show() {
  const meshLoad = state.vehicles.reduce((sum, { hop }) => sum + (hop?.share ?? 0), 0);
  const mesh = site.station_m ? ` · mesh ${Math.round(100 * meshLoad)}% full` : "";
  byId("main").hidden = false;
  byId("clock").textContent = `${state.slot ? `Slot ${state.slot} of ${site.slots}` : "Not in service"} · ${peopleWords(state)}${mesh}`;
  drawMap(state);
  showFleet(state, press);
  showLists(state);
  foldChecks(state);
  showInvitation(state);
  showSurprises();
  if (state.slot !== chartedSlot) showCharts(state.history, site);
  chartedSlot = state.slot;
}

async function poll() {
  try {
    if (!site || performance.now() - heardMs > LOST_MS) {  // it may be another swarm by now
      const facts = await api("site", undefined, ORDER_MS);
      if (JSON.stringify(facts) !== JSON.stringify(site)) drawMap = liveMap(byId("map"), site = facts);
    }
    state = await api("state");
    heardMs = performance.now();
    show();
  } catch (error) {
    console.warn(error.message);  // the banner says so, once it has lasted
  }
  showAge();
  setTimeout(poll, POLL_MS);
}

byId("to-all").append(...orderButtons(null, press));
byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.token = byId("token").value;
});
setInterval(showAge, POLL_MS);
poll();
