// The MSD as an operator reads it.
import { byID, element, show } from "./dom.js";
import { number, word } from "./words.js";

const unknownAngle = 0x7fffffff, masPerDegree = 3600000;
const vehicleTypes = "? M1 M2 M3 N1 N2 N3 L1e L2e L3e L4e L5e L6e L7e O R S T G SA SB SC SD".split(" ");

// places returns N2, N1 and the position, as far as they are known.
export function places(m) {
  if (!m || m.latitude_mas === unknownAngle) return [];
  const found = [[m.latitude_mas, m.longitude_mas]];
  for (const step of [m.n1, m.n2]) {
    if (!step) break;
    found.unshift([found[0][0] + 100 * step.lat, found[0][1] + 100 * step.lon]);
  }
  return found.map(place => place.map(angle => angle / masPerDegree));
}

const raised = flags => Object.keys(flags ?? {}).filter(name => flags[name]);
const list = (prefix, names) => names.map(name => word(prefix + name)).join(", ");

function rows(m) {
  const place = places(m).at(-1), era = m.additional?.era, faults = raised(era?.diagnostics);
  return [
    ["position", place && `${place.map(a => a.toFixed(5) + "°").join(", ")} · ${word(m.position_trusted ? "trusted" : "untrusted")}`, !m.position_trusted],
    ["heading", m.direction < 180 && `${2 * m.direction}°`],
    ["time", m.timestamp && new Date(1000 * m.timestamp).toISOString().replace("T", " ").slice(0, 19) + " UTC"],
    ["vehicle", `${vehicleTypes[m.vehicle_type]} · ${m.vin}`],
    ["fuel", list("fuel:", m.propulsion)],
    ["belts", (m.passengers ?? 255) < 255 && String(m.passengers)],
    ...(era && m.automatic ? [
      ["severity", era.asi15_x100 !== null && `ASI15 ${number(era.asi15_x100 / 100, 2)}`],
      ["impact", list("impact:", raised(era.crash))],
    ] : []),
    ...(era?.diagnostics ? [["unit-faults", faults.join(", ") || word("none-found"), faults.length > 0]] : []),
    ["message", `№ ${m.message_id} · ${word("version")} ${m.version}`],
  ];
}

export function showMSD(received) {
  const m = received?.message;
  if (!m) {
    show("headline", word("msd:none"));
    show("via", "");
    byID("msd").replaceChildren();
    return;
  }
  show("headline", word(m.test_call ? "msd:test" : m.automatic ? "msd:automatic" : "msd:manual"), m.test_call ? "" : "alarm");
  const time = received.transfer_ms ? `, ${number(received.transfer_ms / 1000, 2)} ${word("s")}` : "";
  show("via", word("via:" + received.via) + time);
  byID("msd").replaceChildren(...rows(m).flatMap(([label, value, doubt]) => [
    element("dt", {}, word(label)),
    element("dd", doubt ? { class: "doubt" } : {}, value || word("unknown")),
  ]));
}
