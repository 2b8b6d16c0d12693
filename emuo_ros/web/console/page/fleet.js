// A row for each vehicle, with its orders. Text enters as text nodes only.
const ORDERS = ["resume", "start", "hold", "return", "land"];

function orderButtons(uav, onPress) {
  return ORDERS.map((order) => html("button", {
    type: "button", className: order, disabled: order === "resume", onclick: () => onPress(order, uav),
    ariaLabel: `${capital(order)} ${uav === null ? "all" : `UAV ${uav}`}`,
  }, uav === null ? `${capital(order)} all` : capital(order)));
}

function radioWords({ channel_number, power_dbm, viewers, stations, staying }) {
  if (!channel_number) return "off the air";
  const notes = [stations > viewers && `${stations - viewers} more listed`, staying && `${staying} will not move`];
  return [`${viewers} on channel ${channel_number}, ${power_dbm ?? "?"} dBm`, ...notes.filter(Boolean)].join("; ");
}

function loadWords({ load, access_point, hop }) {
  const radio = access_point ? radioWords(access_point) : load && `${load.viewers} on channel ${load.channel}, ${Math.round(load.power_mw)} mW`;
  return [radio, hop && `via ${hopWords(hop)}`].filter(Boolean).join("; ");
}

function figureWords({ height_m, speed_mps, to_home_m }) {
  return [
    height_m !== null && `${Math.round(height_m)} m up`, speed_mps !== null && `${speed_mps.toFixed(1)} m/s`,
    to_home_m !== null && `${Math.round(to_home_m)} m from home`,
  ].filter(Boolean).join(" · ");
}

function batteryWords({ battery_share, battery_estimate_share, battery_left_s }) {
  const share = battery_share ?? battery_estimate_share, left = battery_left_s === null ? "" : `, ${Math.floor(battery_left_s / 60)} min left`;
  return share === null ? "" : `${battery_share === null ? "about " : ""}${Math.round(100 * share)}%${left}`;
}

function doingWords({ phase, reason, stale, age_s }) {
  const name = phase.replace("_", " "), silence = age_s === null ? "not heard" : `not heard for ${Math.round(age_s)} s; was ${name}`;
  return ` ${stale ? silence : name}${reason && `: ${reason}`}`;
}

function newRow(uav, onPress) {
  return html("tr", {},
    html("td", { className: "doing" }, html("span", { className: "battery", title: "Battery" }), html("b", {}, `UAV ${uav}`), ""), html("td", { className: "figures" }), html("td", { className: "radio" }),
    html("td", { className: "press" }, html("div", { className: "orders" }, ...orderButtons(uav, onPress))));
}

/** Rows are made once, so that no button is replaced under a finger. */
function showFleet({ vehicles, held: allHeld }, onPress) {
  const body = byId("fleet").tBodies[0];
  while (body.rows.length > vehicles.length) body.deleteRow(-1);
  for (const vehicle of vehicles) {
    const row = body.rows[vehicle.uav] ?? body.appendChild(newRow(vehicle.uav, onPress)), [doing, figures, radio] = row.cells;
    row.className = vehicle.stale ? "stale" : "";
    doing.firstChild.textContent = batteryWords(vehicle);
    doing.lastChild.textContent = doingWords(vehicle);
    figures.textContent = figureWords(vehicle);
    radio.textContent = loadWords(vehicle);
    row.querySelector(".resume").disabled = allHeld || !vehicle.held;  // alone, it would get no plans
  }
  byId("to-all").querySelector(".resume").disabled = !allHeld && !vehicles.some(({ held }) => held);
}
