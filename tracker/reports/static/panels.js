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
        open ? t("Show fewer", "折りたたむ") : t(`Show ${hidden} more`, `残り${hidden}件を表示`)),
  ];
}

const heading = (words, aside) => html("h2", {}, words, aside && html("span", { class: "muted" }, aside));

const flags = (row) => [
  row.missing && chip("missing", "欠測"),
  row.rising && chip("rising", "上昇中"),
  row.warning_signalled && chip("alert", t("warning-class", "警報級")),
];

function drawStatus() {
  const { level, headline, when, cautions } = frame();
  // What holds only now, such as being stale, belongs with the last bulletin.
  const isLast = view.index === view.content.frames.length - 1;
  const now = isLast && view.content.now ? view.content.now.cautions.filter((each) => !cautions.includes(each)) : [];
  const warnings = [...cautions.map((each) => phrase(each)), ...now.map((each) => t("Since then. ", "その後、") + phrase(each))];
  put(byId("status"),
    html("div", { class: level }, html("span", {}, phrase(headline)), html("span", {}, phrase(when))),
    warnings.map((words) => html("p", { class: "alert" }, words)));
}

function drawChanges() {
  const { lines, title, number } = frame();
  if (!lines) return put(byId("changes"));
  const line = ([tone, label, text]) =>
    html("li", {}, tone === "plain" ? html("strong", {}, phrase(label)) : chip(tone, phrase(label)), " ", phrase(text));
  put(byId("changes"),
    heading(phrase(title), number && t(`bulletin ${number}`, `${number}通目`)),
    lines.length
      ? html("ul", {}, lines.map(line))
      : html("p", { class: "muted" }, t("No change of level, height or gauge.", "種別・高さ・観測に変更はありません。")));
}

function drawZones() {
  const { zones, points } = frame();
  if (points.length) {
    const rows = points.map((point) => [point.name, point.block, phrase(point.height), phrase(point.arrival)]);
    const headings = [t("Point", "地点"), t("Coast", "沿岸区"), t("Height", "高さ"), t("Arrival", "到達予想")];
    return put(byId("zones"), heading(t("Forecast points", "予測地点"), "JST"), table(headings, rows));
  }
  const rows = zones.map((zone) => [
    [html("button", { class: "link", onclick: () => choose(zone.code) }, phrase(zone.name)), " ", flags(zone)],
    chip(zone.level, term("level", zone.level)),
    phrase(zone.height),
    phrase(zone.arrival),
  ]);
  const headings = [t("Zone", "予報区"), t("Level", "種別"), t("Height", "予想"), t("Arrival", "到達")];
  put(byId("zones"), rows.length && [
    heading(t("Zones", "予報区"), t("choose one for its history", "選ぶと経過を表示")),
    foldedTable("zones", headings, rows),
  ]);
}

function drawStations() {
  const { stations } = frame();
  const rows = stations.map((station) => [
    [phrase(station.name), station.offshore && html("span", { class: "muted" }, t(" offshore", " 沖合"))],
    phrase(station.height),
    phrase(station.at),
    flags(station),
  ]);
  const headings = [t("Station", "観測点"), t("Highest", "最大波"), t("At", "時刻"), ""];
  const flagged = stations.filter((station) => flags(station).some(Boolean)).length;
  put(byId("stations"), rows.length && [
    heading(t("Stations", "観測点"), stations.some((station) => station.missing) &&
      t("beside 欠測, the last good height", "欠測の高さは欠測前の値")),
    foldedTable("stations", headings, rows, Math.max(ROWS_SHOWN, flagged)),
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
    html("h2", {}, phrase(zone.name), html("button", { class: "link", onclick: () => choose(null) }, t("Close", "閉じる"))),
    stations.size && html("p", { class: "muted" },
      t("Solid: height as reported. Dashed: forecast. ▲ 上昇中. Grey: 欠測.", "実線: 発表された高さ　破線: 予想　▲: 上昇中　灰色: 欠測")),
    [...stations.values()].map((station) => [html("h3", {}, phrase(station.name)), stationPlot(station, width)]),
    html("h3", {}, t("History (JST)", "経過 (JST)")),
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
      html("button", { class: "link", onclick: show }, t("Show", "表示")));
  };
  put(byId("findings"),
    heading(t("Audit", "監査")),
    findings.length ? html("ul", {}, findings.map(finding)) : html("p", { class: "muted" }, t("No findings.", "指摘はありません。")));
}
