// The lists beside the map.

const ROWS_SHOWN = 10;

function table(headings, rows) {
  return html("table", {},
    headings && html("tr", {}, headings.map((words) => html("th", { scope: "col" }, words))),
    rows.map((cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell)))));
}

// A long table starts short, and stays open across bulletins once it has been opened.
function foldedTable(name, headings, rows, shown = ROWS_SHOWN) {
  const [open, hidden] = [view.opened.has(name), rows.length - shown];
  const toggle = () => {
    view.opened[open ? "delete" : "add"](name);
    draw();
  };
  return [
    table(headings, open || hidden < 3 ? rows : rows.slice(0, shown)),
    hidden >= 3 &&
      html("button", { class: "link", onclick: toggle },
        open ? t("Show fewer") : plural("Show {count} more", "Show {count} more", hidden)),
  ];
}

const heading = (words, aside) => html("h2", {}, words, aside && html("span", { class: "muted" }, aside));

const flags = (row) => row.flags.map(([tone, words]) => chip(tone, phrase(words)));

function drawStatus() {
  const { level, inDoubt, headline, when, cautions } = frame();
  put(byId("status"),
    html("div", { class: inDoubt ? "alert" : level }, html("span", {}, phrase(headline)), html("span", {}, phrase(when))),
    cautions.map((each) => html("p", { class: "alert" }, phrase(each))));
}

function drawChanges() {
  const { lines, title, number } = frame();
  if (!lines) return put(byId("changes"));
  const line = ([tone, label, text]) =>
    html("li", {}, tone === "plain" ? html("strong", {}, phrase(label)) : chip(tone, phrase(label)), " ", phrase(text));
  put(byId("changes"),
    heading(phrase(title), number && t("bulletin {number}", { number })),
    lines.length
      ? html("ul", {}, lines.map(line))
      : html("p", { class: "muted" }, t("No change of level, height or gauge.")));
}

function drawZones() {
  const { zones, points } = frame();
  if (points.length) {
    const rows = points.map((point) => [point.name, point.block, phrase(point.height), phrase(point.arrival)]);
    const headings = [t("Point"), t("Coast"), t("Height"), inContext("forecast point", "Arrival")];
    return put(byId("zones"), heading(t("Forecast points"), "JST"), table(headings, rows));
  }
  put(byId("zones"), zones.length && [heading(t("Zones"), t("choose one for its history")), zoneTable("zones", zones)]);
}

function zoneTable(name, zones) {
  const aside = (words) => html("div", { class: "muted" }, words);
  const rows = zones.map((zone) => [
    [html("button", { class: "link", onclick: () => choose(zone.code) }, phrase(zone.name)), " ", flags(zone),
      "stale" in zone && aside(`${zone.leadsTo} · ${phrase(zone.stale)}`)],
    [chip(zone.level, levelName(zone.level)), zone.peak && aside(peakOf(zone))],
    phrase(zone.height),
    phrase(zone.arrival),
  ]);
  return foldedTable(name, [t("Zone"), t("Level"), inContext("expected", "Height"), t("Arrival")], rows);
}

function peakOf(zone) {
  const level = levelName(zone.peak);
  return t("peak: {level}", { level });
}

function drawStale() {
  const { stale = [] } = frame();
  put(byId("stale"), stale.length && [heading(t("Old levels that were never lifted"), t("dashed on the map")), zoneTable("stale", stale)]);
}

function drawEstimates() {
  const rows = frame().estimates.map((cells) => cells.map((each) => phrase(each)));
  put(byId("estimates"), rows.length && [heading(t("Estimated from offshore")), foldedTable("estimates", null, rows)]);
}

// An order to evacuate stands above everything else. The rest of JMA's words come last.
function drawStatements() {
  const { statements } = frame();
  const paragraphs = (said) => said.map((each) => html("p", {}, phrase(each)));
  const orders = statements.filter((each) => each.orders.length);
  put(byId("orders"), orders.map((each) => [heading(phrase(each.source)), paragraphs(each.orders)]));
  const others = statements.filter((each) => each.notices.length || each.routine.length);
  put(byId("statements"), others.map((each) => [
    html("h3", {}, phrase(each.source)),
    paragraphs(each.notices),
    html("div", { class: "muted" }, paragraphs(each.routine)),
  ]));
}

function drawStations() {
  const { stations, stationsNeverFolded, heightsMayBeHigher } = frame();
  const rows = stations.map((station) => [
    [phrase(station.name), station.offshore && html("span", { class: "muted" }, " ", t("offshore"))],
    phrase(station.first),
    phrase(station.height),
    phrase(station.at),
    flags(station),
  ]);
  const headings = [t("Station"), t("First wave"), t("Highest"), t("At"), ""];
  put(byId("stations"), rows.length && [
    heading(t("Stations"), heightsMayBeHigher &&
      t("beside 欠測, the last good height")),
    foldedTable("stations", headings, rows, Math.max(ROWS_SHOWN, stationsNeverFolded)),
  ]);
}

function drawDetail() {
  const { frames, findings } = view.content;
  const zone = [frame(), frames.at(-1)].flatMap((each) => each.zones).find((each) => each.code === view.zone);
  const detail = byId("detail");
  if (!zone || !findings) return put(detail);
  const history = frames.flatMap((each, index) =>
    each.changes.filter(([code]) => code === zone.code).map(([, words], nth) =>
      html("li", { class: index > view.index ? "later" : "" }, html("span", {}, nth ? "" : jst(each.at)), phrase(words))));
  const stations = new Map(frames.flatMap((each) => each.stations).filter((s) => s.zone === zone.code).map((s) => [s.code, s]));
  const width = byId("changes").clientWidth - 30;
  put(detail,
    html("h2", {}, phrase(zone.name), html("button", { class: "link", onclick: () => choose(null) }, t("Close"))),
    stations.size && html("p", { class: "muted" },
      t("Solid: height as reported. Dashed: forecast. ▲ 上昇中. Grey: 欠測. Hatched: bulletins are missing.")),
    [...stations.values()].map((station) => [html("h3", {}, phrase(station.name)), stationPlot(station, width)]),
    html("h3", {}, t("History (JST)")),
    html("ul", {}, history));
}

function drawFindings() {
  const { findings, frames } = view.content;
  if (!findings) return put(byId("findings"));
  const finding = ([type, bulletin, message]) => {
    const index = frames.findIndex((each) => each.bulletin === bulletin);
    const show = () => {
      go(index);
      byId("atlas").scrollIntoView({ block: "nearest" });
    };
    return html("li", {}, chip("alert", type), " ", phrase(message), " ",
      html("button", { class: "link", onclick: show }, t("Show")));
  };
  put(byId("findings"),
    heading(t("Audit")),
    findings.length ? html("ul", {}, findings.map(finding)) : html("p", { class: "muted" }, t("No findings.")));
}

const PANELS = [drawStatements, drawChanges, drawDetail, drawZones, drawStale, drawEstimates, drawStations, drawFindings];
