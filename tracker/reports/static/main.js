// The controls, and what is drawn when.

const PLAY_MILLISECONDS = 1200;

// An event's frames come with numbers in place of the rows that they share.
function unshared({ frames, rows, sharedLists, ...rest }) {
  for (const each of frames) for (const name of sharedLists) each[name] = each[name].map((number) => rows[number]);
  return { frames, ...rest };
}

function show(content) {
  const same = view.content !== null && view.content.event === content.event;
  // Whoever was looking at the newest bulletin goes on seeing the newest.
  const following = !same || view.index === view.content?.frames.length - 1;
  view.index = following ? content.frames.length - 1 : Math.min(view.index, content.frames.length - 1);
  view.content = content;
  if (!same) {
    Object.assign(view, { wholeMap: !content.event, camera: null });
    goWhereAddressed();
  }
  draw();
}

function draw() {
  byId("language").textContent = DATA.languages[nextLanguage()].name;
  for (const words of document.querySelectorAll("footer p")) words.classList.toggle("spoken", words.lang === language().tag);
  if (view.content) {
    drawHeading();
    drawPlayer();
    for (const part of [drawStatus, drawLegend, drawMap, ...PANELS, drawReview, drawLevels]) part();
    if (!view.isPrinting) writeAddress();
  }
  if (!DATA.event) drawLive();
}

function drawHeading() {
  const { drill, subtitle, review } = view.content;
  put(byId("title"), phrase(review?.title ?? frame().heading));
  if (review) {
    document.title = phrase(review.title);
    put(byId("subtitle"), phrase(subtitle));
    put(byId("print"), t("Print"));
  }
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
  byId("closer").setAttribute("aria-label", t("Zoom in"));
  byId("farther").setAttribute("aria-label", t("Zoom out"));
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
  if (event) location.hash = `${event}?zone=${encodeURIComponent(code)}`;
  view.zone = code;
  draw();
  if (!code) return;
  // The banners stick to the top of the window, and must not cover what was chosen.
  byId("detail").style.scrollMarginTop = `${byId("alarms").offsetHeight + 8}px`;
  byId("detail").scrollIntoView({ block: byId("detail").offsetHeight > innerHeight / 2 && innerWidth <= 900 ? "start" : "nearest" });
}

const on = (id, type, handle) => byId(id).addEventListener(type, handle);
on("slider", "input", (event) => step(Number(event.target.value)));
on("previous", "click", () => step(view.index - 1));
on("next", "click", () => step(view.index + 1));
on("play", "click", togglePlay);
on("zoom", "click", () => fitMap(!view.wholeMap && !view.camera));
on("closer", "click", () => moveMap(1.5));
on("farther", "click", () => moveMap(1 / 1.5));
on("print", "click", () => window.print());
listenToGestures();
on("language", "click", () => {
  view.language = nextLanguage();
  document.documentElement.lang = language().tag;
  draw();
});
document.addEventListener("keydown", (event) => {
  if (!view.content || event.altKey || event.metaKey || event.ctrlKey || event.target.tagName === "SELECT") return;
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (mapKey(event)) return event.preventDefault();
  if (!move) return;
  event.preventDefault();
  step(view.index + move);
});
window.addEventListener("resize", draw);
window.addEventListener("beforeprint", () => setPrinting(true));
window.addEventListener("afterprint", () => setPrinting(false));
window.addEventListener("hashchange", () => {
  if (!view.content || (!DATA.event && addressed().event !== (view.content.event ?? ""))) return;
  if (!DATA.event) view.index = view.content.frames.length - 1;
  goWhereAddressed();
  draw();
});

if (DATA.event) {
  Object.assign(view, { content: unshared(DATA.event), index: DATA.event.opensAt });
  arrangeReport();
  goWhereAddressed();
  draw();
} else {
  goLive();
}
