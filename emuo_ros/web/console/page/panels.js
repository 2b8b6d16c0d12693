// The console's lists, its table of vehicles and its charts. Text enters as text nodes only.
const MARKS = { ok: "✓", warning: "△", error: "✕" };
const ORDERS = ["start", "hold", "return", "land"];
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

function showLists({ alerts, checks, orders }) {
  const finding = ({ level, source, message }) => item(level, source, message);
  fillList("alerts", alerts, finding, "None");
  fillList("checks", checks, finding, "");
  fillList("orders", orders, orderItem, "None yet");
}

function orderButtons(uav, onPress) {
  return ORDERS.map((order) => html("button", {
    type: "button", className: order, onclick: () => onPress(order, uav),
    ariaLabel: `${capital(order)} ${uav === null ? "all" : `UAV ${uav}`}`,
  }, uav === null ? `${capital(order)} all` : capital(order)));
}

function radioWords({ channel_number, power_dbm, viewers, stations, staying }) {
  if (!channel_number) return "off the air";
  const notes = [stations > viewers && `${stations - viewers} more listed`, staying && `${staying} will not move`];
  return [`${viewers} on channel ${channel_number}, ${power_dbm ?? "?"} dBm`, ...notes.filter(Boolean)].join("; ");
}

/** Rows are made once, so that no button is replaced under a finger. */
function showFleet(vehicles, onPress) {
  const body = byId("fleet").tBodies[0];
  while (body.rows.length > vehicles.length) body.deleteRow(-1);
  for (const { uav, phase, reason, stale, age_s, height_m, battery_share, battery_estimate_share, load, access_point, hop } of vehicles) {
    const row = body.rows[uav] ?? body.appendChild(html(
      "tr", {}, ...Array.from({ length: 6 }, () => html("td")), html("td", {}, html("div", { className: "orders" }, ...orderButtons(uav, onPress)))));
    const silence = age_s === null ? "not heard" : `not heard for ${Math.round(age_s)} s; was ${phase.replace("_", " ")}`;
    row.className = stale ? "stale" : "";
    [
      uav, stale ? silence : phase.replace("_", " "), reason,
      height_m === null ? "–" : `${Math.round(height_m)} m`,
      battery_share !== null ? `${Math.round(100 * battery_share)}%`
        : battery_estimate_share !== null ? `about ${Math.round(100 * battery_estimate_share)}%` : "–",
      [access_point ? radioWords(access_point) : load && `${load.viewers} on channel ${load.channel}, ${Math.round(load.power_mw)} mW`,
        hop && `via ${hopWords(hop)}`].filter(Boolean).join("; ") || "–",
    ].forEach((words, n) => { row.cells[n].textContent = words; });
  }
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
