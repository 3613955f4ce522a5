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
  byId("language").textContent = t("日本語", "English");
  if (view.content) {
    drawHeading();
    drawPlayer();
    for (const part of [drawStatus, drawLegend, drawMap, drawChanges, drawDetail, drawZones, drawStations, drawLevels, drawFindings]) part();
  }
  if (!DATA.event) drawLive();
}

function drawHeading() {
  const { event, mode, frames, madeAt, related } = view.content;
  const quakes = frame().quakes.length ? frame().quakes : frames.at(-1).quakes;
  put(byId("title"), quakes.map((quake) => phrase(quake.about)).join(" / ") || event || t("Japan now", "全国の現況"));
  if (DATA.event) {
    const same = related.length ? t(" · Same earthquake: ", " · 同じ地震: ") + related.join(", ") : "";
    put(byId("subtitle"), t(`Event ${event} · Unofficial record, made ${phrase(madeAt)}`, `イベント ${event} · 非公式の記録（${phrase(madeAt)} 作成）`), same);
  }
  byId("drill").hidden = mode === "actual";
  put(byId("drill"), mode !== "actual" && term("mode", mode) + t(" · This is not a real tsunami", " · 実際の津波ではありません"));
}

function drawPlayer() {
  const { frames, event } = view.content;
  const slider = byId("slider");
  byId("player").hidden = !event;
  Object.assign(slider, { max: frames.length - 1, value: view.index });
  slider.setAttribute("aria-label", t("Bulletin", "電文"));
  slider.setAttribute("aria-valuetext", phrase(frame().when));
  byId("previous").setAttribute("aria-label", t("Previous", "前へ"));
  byId("next").setAttribute("aria-label", t("Next", "次へ"));
  put(byId("count"), `${view.index + 1} / ${frames.length}`);
  put(byId("play"), view.timer ? t("Pause", "停止") : t("Play", "再生"));
  put(byId("zoom"), view.wholeMap ? t("Zoom in", "対象地域") : t("Whole map", "全体"));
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
  // The national view has no history of its own, so a zone there leads to its event.
  const events = frame().zones.find((zone) => zone.code === code)?.events;
  if (events?.length) location.hash = events.at(-1);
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
  document.documentElement.lang = japanese() ? "en" : "ja";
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
  // A report opens where the event was at its worst, which is what its reader wants first.
  const { frames } = DATA.event;
  const weight = (each) => each.zones.reduce((sum, zone) => sum + WIDTHS[zone.level] ** 2 - 1, 0);
  const worst = Math.max(...frames.map(weight));
  view.content = DATA.event;
  go(frames.findLastIndex((each) => weight(each) === worst && (each.changes.length || !worst)));
} else {
  goLive();
}
