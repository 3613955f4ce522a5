// The address says what is on show, so that it can be kept and sent: #EVENT?zone=360&at=2024-01-01T07:22:32Z

function addressed() {
  const [name, query] = location.hash.slice(1).split("?");
  const asked = new URLSearchParams(query);
  return { event: decodeURIComponent(name), zone: asked.get("zone"), at: Date.parse(asked.get("at")) / 1000, nth: Number(asked.get("nth")) };
}

function goWhereAddressed() {
  const { zone, at, nth } = addressed();
  const { frames } = view.content;
  view.zone = zone;
  if (Number.isNaN(at)) return;
  // Bulletins can share a second. The last one is meant, unless `nth` says otherwise.
  const last = Math.max(frames.findLastIndex((each) => each.at <= at), 0);
  const first = frames.findIndex((each) => each.at === frames[last].at);
  view.index = nth >= 1 ? Math.min(first + Math.floor(nth) - 1, last) : last;
}

function writeAddress() {
  const { frames, event = "" } = view.content;
  if (!DATA.event && addressed().event !== event) return; // another event is on its way
  const parts = view.zone ? [`zone=${encodeURIComponent(view.zone)}`] : [];
  // On the live page, the newest bulletin means whichever is the newest.
  if (DATA.event || view.index < frames.length - 1) {
    const { at } = frame();
    parts.push(`at=${new Date(at * 1000).toISOString().replace(".000", "")}`);
    if (frames[view.index + 1]?.at === at) parts.push(`nth=${view.index - frames.findIndex((each) => each.at === at) + 1}`);
  }
  const hash = (DATA.event ? "" : event) + (parts.length ? `?${parts.join("&")}` : "");
  if (hash !== location.hash.slice(1)) history.replaceState(null, "", `#${hash}`);
}
