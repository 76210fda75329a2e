// The buttons and switches, made from the names in the page.
import { all, byID, element } from "./dom.js";
import { word } from "./words.js";

let noticeTimer;

// notify shows a message for a time, or with none, takes it away.
export function notify(text, milliseconds = 5000) {
  clearTimeout(noticeTimer);
  byID("notice").textContent = text;
  byID("notice").hidden = !text;
  if (text && milliseconds) noticeTimer = setTimeout(() => notify(""), milliseconds);
}

// Requests go one at a time, so that a release never overtakes its press.
let sending = Promise.resolve();

function send(control, on = false) {
  const body = JSON.stringify({ control, on, parameter: byID("parameter").value, value: byID("value").value });
  sending = sending.then(async () => {
    const answer = await fetch("do", { method: "POST", headers: { "Content-Type": "application/json" }, body });
    if (!answer.ok) notify(await answer.text());
  }).catch(() => notify(word("offline")));
}

function makeEach(attribute, make) {
  for (const box of all(`[${attribute}]`)) box.append(...box.getAttribute(attribute).split(" ").map(make));
}

function makeHoldable(button) {
  const hold = down => {
    if (button.classList.contains("down") === down) return;
    button.classList.toggle("down", down);
    send(button.dataset.hold, down);
  };
  const onKey = down => event => [" ", "Enter"].includes(event.key) && hold(down);
  button.onpointerdown = event => event.button === 0 && hold(true);
  button.onpointerup = button.onpointerleave = button.onpointercancel = button.onblur = () => hold(false);
  button.onkeydown = onKey(true);
  button.onkeyup = onKey(false);
  // A screen reader's click comes with no pointer and no key.
  button.onclick = event => {
    if (event.detail === 0 && !button.matches(":focus-visible")) [true, false].forEach(hold);
  };
}

export function makeControls() {
  makeEach("data-buttons", name => {
    const button = element("button", { "data-control": name, "data-word": name });
    button.onclick = () => send(name);
    return button;
  });
  makeEach("data-switches", name => {
    const input = element("input", { type: "checkbox", role: "switch", "data-switch": name });
    input.onchange = () => send(name, input.checked);
    return element("label", { class: "switch" }, input, element("span", { "data-word": name }));
  });
  makeEach("data-pins", name => element("span", {}, element("i", { class: "lamp", "data-pin": name }), name));
  all("[data-hold]").forEach(makeHoldable);
}
