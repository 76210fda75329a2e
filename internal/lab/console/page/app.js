// Follows the console's events, and keeps the page in step with them.
import { makeControls, notify } from "./controls.js";
import { all, byID, element, show } from "./dom.js";
import { places, showMSD } from "./msd.js";
import { drawPulse, drawTrack } from "./plots.js";
import { listen, showFrames } from "./signal.js";
import { language, speak, word } from "./words.js";

const maxEntries = 500;
let state = { pins: {}, switches: {} }, crash = {}, entries = [];

function showVehicle() {
  const unit = state.unit;
  show("mode", word(unit ? "mode:" + unit.mode : "absent"), { era: "good", "emergency-call": "alarm" }[unit?.mode]);
  show("phase", word("phase:" + (unit?.phase ?? "idle")), unit && unit.phase !== "idle" ? "good" : "");
  show("indication", word("lamp:" + (unit?.indication ?? "none")));
  byID("test-step").hidden = !unit || unit.test_step === "none";
  show("test-step", unit ? word("test:" + unit.test_step) : "");
  byID("faults").replaceChildren(...(unit?.faults ?? []).map(f => element("li", {}, `${f.name}: ${f.detail}`)));
  for (const lamp of all("[data-pin]")) lamp.classList.toggle("lit", !!state.pins[lamp.dataset.pin]);
  byID("sos").classList.toggle("lit", !!state.pins.sos_backlight);
  for (const input of all("[data-switch]")) input.checked = !!state.switches[input.dataset.switch];
}

function showCall() {
  const call = state.call, up = !!call && !call.ended;
  const seconds = call && Math.max(0, Math.floor(((call.ended || Date.now()) - call.connected) / 1000));
  const length = call ? ` · ${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}` : "";
  show("call", word("call:" + (up ? call.kind : call ? "ended" : "none")) + length, up ? "alarm" : "");
  for (const [name, inCall] of [["request-msd", true], ["hang-up", true], ["drop", true], ["call-back", false]]) {
    all(`[data-control="${name}"]`)[0].disabled = up !== inCall;
  }
}

// Crash data belongs to an automatic call; beside a manual one's MSD it would mislead.
function showDesk() {
  const m = state.msd?.message, data = m?.automatic ? crash : {};
  showMSD(state.msd);
  drawTrack(data.track ?? places(m));
  drawPulse(data.pulse ?? []);
}

function entryRow(e) {
  const time = new Date(e.at).toLocaleTimeString("en-GB", { hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits: 2 });
  return element("li", { "data-source": e.source },
    element("time", {}, time), element("em", {}, word("source:" + e.source)),
    element("div", {}, element("b", {}, e.kind.startsWith("step:") ? word(e.kind) : ""), element("span", {}, e.text)));
}

// addEntries follows the newest line, unless the reader has scrolled back.
function addEntries(fresh) {
  const list = byID("timeline"), following = list.scrollHeight - list.scrollTop - list.clientHeight < 40;
  list.append(...fresh.map(entryRow));
  while (list.children.length > maxEntries) list.firstChild.remove();
  if (following) list.scrollTop = list.scrollHeight;
}

function showAll() {
  document.documentElement.lang = language;
  for (const node of all("[data-word]")) node.textContent = word(node.dataset.word);
  for (const button of all("[data-language]")) button.ariaPressed = button.dataset.language === language;
  for (const id of ["parameter", "value", "track", "pulse"]) byID(id).ariaLabel = word(id);
  byID("value").placeholder = word("value");
  showVehicle();
  showCall();
  showDesk();
  byID("timeline").replaceChildren();
  addEntries(entries);
}

function take(news) {
  if (news.parameters) {
    [crash, entries] = [{}, []];
    byID("parameter").replaceChildren(...news.parameters.map(name => element("option", {}, name)));
    notify("");
    showAll();
  }
  const before = state.msd;
  state = news.state ?? state;
  if (before && before.message.timestamp !== state.msd?.message.timestamp) crash = {};
  crash = news.crash ?? crash;
  if (news.state) [showVehicle, showCall].forEach(draw => draw());
  if (news.crash || JSON.stringify(before) !== JSON.stringify(state.msd)) showDesk();
  if (news.entries) {
    entries = [...entries, ...news.entries].slice(-maxEntries);
    addEntries(news.entries);
  }
  if (news.frames) showFrames(news.frames);
}

makeControls();
byID("listen").onchange = event => listen(event.target.checked);
for (const button of all("[data-language]")) {
  button.onclick = () => {
    speak(localStorage.language = button.dataset.language);
    showAll();
  };
}
speak(localStorage.language ?? navigator.language.slice(0, 2));
showAll();
setInterval(showCall, 250);

const events = new EventSource("events");
events.onmessage = event => take(JSON.parse(event.data));
events.onerror = () => notify(word("offline"), 0);
