// The live page asks its server every second what has changed, and says so when it gets no answer.

const live = { overview: null, lost: false, heardAt: null, loaded: null, problem: null, asking: false, again: false, loading: null };

const wantedEvent = () => addressed().event;

async function ask(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(path.includes("overview") ? 5000 : 60000) });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  return body;
}

async function poll() {
  live.again = live.asking;
  if (live.asking) return;
  live.asking = true;
  try {
    live.overview = await ask("page/overview");
    Object.assign(live, { lost: false, heardAt: Date.now() / 1000 });
    heedAlarms();
    // Not awaited: a long event's page must not hold up the next warning.
    load().catch((error) => (live.problem = error.status ? error.message : lostServer()));
  } catch (error) {
    live.lost = true;
  }
  live.asking = false;
  drawLive();
  if (live.again) poll();
}

async function load() {
  const { nation, events, position, phrases } = live.overview;
  const name = wantedEvent();
  const listed = events.find(({ event }) => event === name);
  const version = JSON.stringify(name ? [name, position, listed?.version] : [nation, phrases[nation.when]]);
  if (version === live.loaded || (name && live.loading === name)) return;
  let content = { phrases, frames: [nation] };
  try {
    if (name) {
      live.loading = name;
      content = unshared(await ask(`page/events/${encodeURIComponent(name)}`));
    }
    live.problem = null;
  } catch (error) {
    if (error.status !== 404) throw error;
    live.problem = error.message;
  } finally {
    if (live.loading === name) live.loading = null;
  }
  if (name !== wantedEvent()) return;
  live.loaded = version;
  show(content);
}

function lostServer() {
  if (!live.heardAt) return t("Lost the server. What you see may be out of date.");
  const time = jst(live.heardAt);
  return t("Lost the server. What you see may be out of date ({time} JST).", { time });
}

function drawLive() {
  const { overview, lost, problem } = live;
  const troubles = lost ? [lostServer()] : [problem, ...(overview?.troubles ?? []).map((each) => phrase(each, overview))];
  const words = troubles.filter(Boolean).join(" ");
  if (byId("trouble").textContent !== words) put(byId("trouble"), words);
  byId("trouble").hidden = !words;
  if (!overview) return;
  drawAlarms();
  put(byId("subtitle"), [view.content?.event ?? phrase(overview.age, overview), phrase(overview.sources, overview)].join(" · "));
  const choices = [["", t("Japan now")], ...overview.events.map(({ event, label, about }) => [event, `${phrase(label, overview)} ${phrase(about, overview)}`.trim()])];
  const select = byId("events");
  // Rebuilding it would close it under the user's hand.
  if (select.dataset.choices !== JSON.stringify(choices)) {
    select.dataset.choices = JSON.stringify(choices);
    put(select, choices.map(([value, label]) => html("option", { value }, label)));
  }
  if (document.activeElement !== select) select.value = view.content?.event ?? "";
  select.setAttribute("aria-label", t("Event"));
}

function goLive() {
  const select = byId("events");
  select.hidden = byId("sound").hidden = false;
  byId("sound").addEventListener("click", toggleAlarm);
  select.addEventListener("change", () => {
    location.hash = select.value;
    select.blur();
  });
  window.addEventListener("hashchange", poll);
  const again = () => poll().then(() => setTimeout(again, 1000));
  again();
}
