// The console's lists and its charts. Text enters as text nodes only.
const MARKS = { ok: "✓", warning: "△", error: "✕" };
const capital = (words) => words[0].toUpperCase() + words.slice(1);
const item = (level, title, words, ...more) =>
  html("li", { className: level }, html("b", {}, `${MARKS[level]} ${title}`), words ? ` ${words}` : "", ...more);

/** Left alone while nothing changes, so that it keeps its scroll and is not read aloud again. */
function fillList(id, facts, itemOf, ifNone) {
  const list = byId(id), key = JSON.stringify(facts);
  if (list.shown === key) return;
  list.shown = key;
  list.replaceChildren(...(facts.length ? facts.map(itemOf) : [html("li", {}, ifNone)]));
}

function orderItem({ time, order, uav, answers, note, success }) {
  const title = `${new Date(time).toLocaleTimeString()} ${capital(order)} ${uav === null ? "all" : `UAV ${uav}`}`;
  if (!answers) return item("warning", title, "is waiting for answers");
  const lines = [...answers].sort((a, b) => a.success - b.success).map((one) => item(one.success ? "ok" : "error", `UAV ${one.uav}`, one.message));
  return item(success ? "ok" : "error", title, note, html("ul", {}, ...lines));
}

function gatewayItem({ uav, level, message, refusals }) {
  const refused = refusals.map((words) => html("li", {}, `Refused: ${words}`));
  return item(level, uav === null ? "Gateway on the ground" : `Gateway on UAV ${uav}`, message, html("ul", {}, ...refused));
}

function showLists({ alerts, checks, orders, gateways }) {
  const finding = ({ level, source, message }) => item(level, source, message);
  fillList("alerts", alerts, finding, "None");
  fillList("checks", checks, finding, "");
  fillList("orders", orders, orderItem, "None yet");
  fillList("gateways", gateways, gatewayItem, "");
}

/** They fold at take-off and unfold after landing. In between, the operator decides. */
function foldChecks({ checks, vehicles }) {
  const card = byId("checks-card"), flying = vehicles.some(({ airborne }) => airborne);
  const unmet = checks.filter(({ level }) => level !== "ok").length;
  byId("checked").textContent = unmet ? `${MARKS.warning} ${unmet} not met` : MARKS.ok;
  if (card.flying !== flying) Object.assign(card, { flying, open: !flying });
}

function showInvitation({ gateways, invitation }) {
  byId("video-card").hidden = !gateways.length;
  byId("invitation").hidden = !invitation;
  if (!invitation || invitation.link === byId("link").textContent) return;
  Object.assign(byId("link"), { href: invitation.link, textContent: invitation.link });
  byId("qr").src = invitation.qr;
}

function showCharts({ slot, typical_mbps, worst_mbps, frozen_share }, site) {
  const [first, second] = site.series_colours, shared = { x: slot, x_label: "slot", from_zero: true };
  const charts = !slot.length ? [] : [
    lineChart({ ...shared, title: "Bitrate, Mb/s", note: "The upper line is typical, and the lower is the worst twentieth.",
      series: [{ name: "typical", colour: first, y: typical_mbps }, { name: "worst twentieth", colour: second, y: worst_mbps }] }),
    lineChart({ ...shared, title: "Frozen, %", note: "People with an empty buffer.",
      series: [{ name: "frozen", colour: BAD, y: frozen_share.map((share) => 100 * share) }] }),
  ];
  byId("charts").replaceChildren(...charts.map((chart) => chart.card));
  charts.forEach((chart) => chart.draw());
}
