// The controls, and what is drawn when.

const PLAY_MILLISECONDS = 1200;

function show(content) {
  const same = view.content !== null && view.content.event === content.event;
  // Whoever was looking at the newest bulletin goes on seeing the newest.
  const following = !same || view.index === view.content?.frames.length - 1;
  view.index = following ? content.frames.length - 1 : Math.min(view.index, content.frames.length - 1);
  if (!same) Object.assign(view, { zone: view.content?.event ? null : view.zone, wholeMap: !content.event });
  view.content = content;
  draw();
}

function draw() {
  byId("language").textContent = DATA.languages[nextLanguage()].name;
  if (view.content) {
    drawHeading();
    drawPlayer();
    for (const part of [drawStatus, drawLegend, drawMap, drawLevels, ...PANELS]) part();
  }
  if (!DATA.event) drawLive();
}

function drawHeading() {
  const { drill, subtitle } = view.content;
  put(byId("title"), phrase(frame().heading));
  if (DATA.event) put(byId("subtitle"), phrase(subtitle));
  byId("drill").hidden = !drill;
  put(byId("drill"), drill && phrase(drill.banner));
}

function drawPlayer() {
  const { frames, event } = view.content;
  const slider = byId("slider");
  byId("player").hidden = !event;
  Object.assign(slider, { max: frames.length - 1, value: view.index });
  slider.setAttribute("aria-label", t("Bulletin"));
  slider.setAttribute("aria-valuetext", phrase(frame().when));
  byId("previous").setAttribute("aria-label", t("Previous"));
  byId("next").setAttribute("aria-label", t("Next"));
  put(byId("count"), `${view.index + 1} / ${frames.length}`);
  put(byId("play"), view.timer ? t("Pause") : t("Play"));
  put(byId("zoom"), view.wholeMap ? t("Zoom in") : t("Whole map"));
}

function go(index) {
  view.index = Math.max(0, Math.min(index, view.content.frames.length - 1));
  if (view.index === view.content.frames.length - 1) pause();
  draw();
}

function pause() {
  clearInterval(view.timer);
  view.timer = null;
}

function step(index) {
  pause();
  go(index);
}

function togglePlay() {
  if (view.timer) return step(view.index);
  view.timer = setInterval(() => go(view.index + 1), PLAY_MILLISECONDS);
  go(view.index === view.content.frames.length - 1 ? 0 : view.index);
}

function choose(code) {
  const event = zonesOnMap().find((zone) => zone.code === code)?.leadsTo;
  if (event) location.hash = event;
  view.zone = code;
  draw();
  if (code) byId("detail").scrollIntoView({ block: "nearest" });
}

const on = (id, type, handle) => byId(id).addEventListener(type, handle);
on("slider", "input", (event) => step(Number(event.target.value)));
on("previous", "click", () => step(view.index - 1));
on("next", "click", () => step(view.index + 1));
on("play", "click", togglePlay);
on("zoom", "click", () => {
  view.wholeMap = !view.wholeMap;
  draw();
});
on("language", "click", () => {
  view.language = nextLanguage();
  document.documentElement.lang = language().tag;
  draw();
});
document.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!move || !view.content || event.altKey || event.metaKey || event.target.tagName === "SELECT") return;
  event.preventDefault();
  step(view.index + move);
});
window.addEventListener("resize", draw);

if (DATA.event) {
  view.content = DATA.event;
  go(DATA.event.opensAt);
} else {
  goLive();
}
