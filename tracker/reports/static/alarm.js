// An actual warning makes itself known, whatever the live page is showing. So does a drill, more quietly.

const alarm = { inForce: null, drills: new Set(), isOn: false, audio: null, stream: null };

const nationalHeadline = () => phrase(live.overview.nation.headline, live.overview);
const drillLabel = (name) => phrase(live.overview.events.find(({ event }) => event === name)?.label ?? 0, live.overview);

function heedAlarms() {
  const { alarm: { inForce, isQuiet }, drills } = live.overview;
  const hasRisen = alarm.inForce && Object.entries(inForce).some(([code, rank]) => rank > (alarm.inForce[code] ?? 0));
  const newDrill = drills.find((name) => !alarm.drills.has(name));
  Object.assign(alarm, { inForce, drills: new Set(drills) });
  if (hasRisen) {
    pause();
    if (!showsTheActualPresent()) location.hash = "";
    if (alarm.isOn) ring();
  } else if (newDrill && isQuiet && !wantedEvent()) {
    location.hash = newDrill;
  }
}

function showsTheActualPresent() {
  const { events } = live.overview.alarm;
  if (!wantedEvent()) return true;
  return events.length === 1 && view.content?.event === events[0] && view.index === view.content.frames.length - 1;
}

function ring() {
  const { audio } = alarm;
  for (let beep = 0; beep < 6; beep++) {
    const tone = new OscillatorNode(audio, { frequency: beep % 2 ? 660 : 880 });
    tone.connect(audio.destination);
    tone.start(audio.currentTime + beep * 0.5);
    tone.stop(audio.currentTime + beep * 0.5 + 0.35);
  }
  if (window.Notification?.permission === "granted") {
    const { zones } = live.overview.nation;
    const body = zones.slice(0, 5).map((zone) => `${phrase(zone.name, live.overview)}: ${levelName(zone.level)}`).join("\n");
    new Notification(nationalHeadline(), { body, tag: "tsunami", renotify: true, requireInteraction: true });
  }
}

// Browsers allow sound and notifications only after a click.
function toggleAlarm() {
  alarm.isOn = !alarm.isOn;
  alarm.stream?.close();
  if (alarm.isOn) {
    alarm.audio ??= new AudioContext();
    window.Notification?.requestPermission();
    // A hidden tab's timers can sleep for a minute, but a message wakes it.
    alarm.stream = Object.assign(new EventSource("api/stream"), { onmessage: poll });
  }
  drawLive();
}

function drawAlarms() {
  const { nation, drills, alarm: { inForce } } = live.overview;
  const state = live.lost ? t("Lost the server") : nationalHeadline();
  const shown = view.content?.drill && !Object.keys(inForce).length ? drillLabel(view.content.event) : null;
  document.title = [state, shown, "tsunami-tracker"].filter(Boolean).join(" · ");
  const words = nationalHeadline();
  const isHidden = !Object.keys(inForce).length || showsTheActualPresent();
  banner("actual", isHidden ? [] : [["", t("Actual, now: {words}", { words })]]).className = nation.level;
  banner("drills", drills.filter((name) => name !== wantedEvent()).map((name) => [name, drillLabel(name)]));
  put(byId("sound"), alarm.isOn ? t("Sound on") : t("Sound off")).setAttribute("aria-pressed", alarm.isOn);
}

// Made anew only when it differs, so that a screen reader says it once and a click is not lost.
function banner(id, links) {
  const element = byId(id);
  if (element.dataset.links !== JSON.stringify(links)) {
    element.dataset.links = JSON.stringify(links);
    put(element, links.map(([name, words]) => html("a", { href: `#${name}` }, words)));
  }
  element.hidden = !links.length;
  return element;
}
