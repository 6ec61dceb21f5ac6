// A well's charts: one time axis, hover values and zoom. Days are counted from 1970.
(() => {
  const root = document.getElementById("charts");
  if (!root) return;
  const words = JSON.parse(root.dataset.words);
  const holder = root.querySelector(".plots");
  const withHindsight = root.querySelector("[name=hindsight]");
  const DAY_S = 86400, LONGEST_JOIN_DAYS = 10, SHORTEST_SPAN_DAYS = 6, PATIENCE_MS = 300;
  const INK = "#1d2227", QUIET = "#565e66", BLUE = "#0072b2", DOUBTED = "#a23b9b";
  const SEVERE = { warning: "#b07400", critical: "#c4161c" };
  const NOTHING = { days: [], chances: [], normals: {}, findings: [], doubts: [], down: [] };
  let series, seriesText, past = NOTHING, plots = [], span, asking;

  const iso = (day) => new Date(day * DAY_S * 1000).toISOString().slice(0, 10);
  const dayOf = (text) => Date.parse(text) / DAY_S / 1000;
  const figure = (value) => (Math.abs(value) >= 1e4 ? Math.round(value) : +value.toPrecision(4)).toString();
  const covers = (each, day) => each.first <= day && day <= each.last;
  const lastDay = () => series.first + series.chances.length - 1;
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // The address holds the span: its last `days`, or `from` and `to`.
  function spanInAddress() {
    const query = new URLSearchParams(location.search);
    const [from, to] = [dayOf(query.get("from")), dayOf(query.get("to"))];
    if (from <= to) return [from, to];
    const end = Math.max(lastDay(), ...series.marks.map((mark) => mark.last).filter((day) => day < lastDay() + 60));
    return [Math.max(series.first, end - (+query.get("days") || +root.dataset.days) + 1), end];
  }

  function go(wanted) {
    const address = new URL(location);
    for (const name of ["days", "from", "to"]) address.searchParams.delete(name);
    for (const [name, value] of Object.entries(wanted)) address.searchParams.set(name, value);
    history.replaceState(null, "", address);
    show();
  }

  function zoom(first, last) {
    first = Math.max(series.first, Math.round(first));
    go({ from: iso(first), to: iso(Math.max(first + SHORTEST_SPAN_DAYS, Math.round(last))) });
  }

  async function show() {
    span = spanInAddress();
    const query = new URLSearchParams(location.search);
    const days = query.has("from") ? null : query.get("days") ?? root.dataset.days;
    for (const each of root.querySelectorAll("[data-span]")) each.ariaPressed = each.dataset.span === days;
    root.querySelector(".span").textContent = span.map(iso).join(" … ");
    const range = `from=${iso(span[0])}&to=${iso(span[1])}`;
    root.querySelector("a.export").search = `format=csv&${range}`;
    root.ariaBusy = "true";
    const meanwhile = setTimeout(draw, PATIENCE_MS);  // the readings need not wait for a slow normal
    asking?.abort();
    const own = (asking = new AbortController());
    try {
      past = JSON.parse(await fetchText(`hindsight?${range}`, own.signal));
    } catch {
      if (own.signal.aborted) return;
      past = NOTHING;
      seriesText = null;  // so that the next refresh asks again
    } finally {
      clearTimeout(meanwhile);
    }
    root.querySelector(".error").hidden = past !== NOTHING;
    draw();
    root.ariaBusy = "false";
  }

  async function fetchText(path, signal) {
    const answer = await fetch(`${root.dataset.url}/${path}`, { signal });
    if (!answer.ok) throw new Error(answer.statusText);
    return answer.text();
  }

  // Every day of the span, so that all charts share one cursor.
  function daily(values) {
    return Array.from({ length: span[1] - span[0] + 1 }, (_, n) => values[span[0] + n - series.first] ?? null);
  }

  // Hindsight is worked out for every few days of a long span; each stands for those just before it.
  function sampled(values = []) {
    const all = Array(span[1] - span[0] + 1).fill(null);
    const reach = Math.max(LONGEST_JOIN_DAYS, 3 * Math.ceil(all.length / 400));
    past.days.forEach((day, n) => {
      const from = day - past.days[n - 1] <= reach ? past.days[n - 1] + 1 : day;
      if (day >= span[0]) all.fill(values[n] ?? null, Math.max(0, from - span[0]), day - span[0] + 1);
    });
    return all;
  }

  // A line crosses a short gap (`undefined`) and breaks at a long one (`null`).
  function joined(values) {
    let before = -Infinity;
    values.forEach((value, n) => {
      if (value === null) return;
      if (n - before <= LONGEST_JOIN_DAYS) values.fill(undefined, before + 1, n);
      before = n;
    });
    return values;
  }

  // Lone spikes are left off the scale, and marked at its edge. The latest reading never is.
  function scaleOf(values, others) {
    const present = values.filter((value) => value != null);
    const middle = (n) => present.slice(Math.max(0, n - 1), Math.max(3, n + 2)).sort((a, b) => a - b)[1];
    const steady = present.length < 8 ? present : [...present.map((_, n) => middle(n)), present.at(-1)];
    const ends = (list) => list.reduce(([low, high], each) => (each == null ? [low, high] : [Math.min(low, each), Math.max(high, each)]), [Infinity, -Infinity]);
    let [low, high] = ends([...steady, ...others]);
    if (low > high) return [0, 1];
    const room = high - low || Math.abs(high) / 10 || 1;
    [low, high] = ends([low, high, ...present.filter((value) => value > low - room && value < high + room)]);
    const pad = (high - low || room) * 0.12;
    return [low < 0 ? low - pad : Math.max(0, low - pad), high + pad];
  }

  function draw() {
    for (const plot of plots) plot.isStale = true;
    drawInSight();
  }

  // A well has many charts and a screen holds few, so each is drawn when it comes near.
  function drawInSight(margin = 250) {
    const isNear = ({ top, bottom }) => bottom > -margin && top < innerHeight + margin;
    plots.filter((plot) => plot.isStale && isNear(plot.box.getBoundingClientRect())).forEach(drawPlot);
  }

  function drawPlot(plot) {
    const { channel } = plot;
    let data;
    if (channel) {
      const values = joined(daily(channel.values));
      const [low, normal, high] = [0, 1, 2].map((edge) => sampled(past.normals[channel.name]?.[edge]));
      plot.limits = channel.limits.filter((limit) => limit.first <= span[1] && limit.last >= span[0]);
      // A young normal is very wide, so only the band's usual edges count for the scale.
      const usual = (edge) => Float64Array.from(edge.filter((each) => each != null)).sort().find((_, n, all) => 2 * n + 1 >= all.length);
      plot.range = scaleOf(values, [usual(low), usual(high), ...plot.limits.map((limit) => limit.level)]);
      data = [values, low, high, normal];
    } else {
      data = [joined(daily(series.chances)), sampled(withHindsight.checked ? past.chances : [])];
      plot.limits = series.levels;
      const highest = data.flat().reduce((most, each) => Math.max(most, each ?? 0), 10);
      plot.range = [0, Math.min(100, 1.3 * Math.max(highest, ...series.levels.map((each) => each.level)))];
    }
    data.unshift(data[0].map((_, n) => (span[0] + n) * DAY_S));
    if (plot.chart) plot.chart.setData(data);
    else plot.chart = newChart(plot, data);
    plot.isStale = false;
    tell(plot);
  }

  function happenings(day, channel) {
    const findings = past.findings.filter((each) => !channel || each.channels.includes(channel.name));
    const doubts = past.doubts.filter((each) => each.channel === channel?.name);
    return [...doubts, ...findings, ...past.down, ...series.stops, ...series.marks].filter((each) => covers(each, day));
  }

  // The values under the cursor; without one, the span's last.
  function tell(plot) {
    const { chart, channel, readout } = plot;
    if (!chart || plot.isStale) return;
    const hovered = chart.cursor.left >= 0 ? chart.cursor.idx : null;
    const [, values, ...rest] = chart.data;
    let at = hovered ?? values.findLastIndex((value) => value != null);
    if (hovered != null) {  // the nearest reading, where a day is narrower than the pointer
      const reach = Math.ceil((6 * values.length) / chart.over.clientWidth);
      const near = Array.from({ length: 2 * reach + 1 }, (_, n) => hovered + (n % 2 ? -(n + 1) / 2 : n / 2));
      at = near.find((n) => values[n] != null) ?? hovered;
    }
    if (at < 0) return void (readout.textContent = words.none);
    const percent = (value) => (value < 0.5 ? "<1%" : value >= 99.5 ? ">99%" : `${Math.round(value)}%`);
    const parts = [`${iso(span[0] + at)}: ${values[at] == null ? "–" : (channel ? figure : percent)(values[at])}`];
    if (rest[0][at] != null && channel) parts.push(`${words.normal} ${rest.slice(0, 2).map((edge) => +edge[at].toPrecision(3)).join(" … ")}`);
    if (rest[0][at] != null && !channel) parts.push(`${words.hindsight} ${percent(rest[0][at])}`);
    readout.textContent = parts.join(" · ");
    const isUnderPointer = hovered != null && chart.over.matches(":hover");
    const reach = isUnderPointer && Math.floor((4 * values.length) / chart.over.clientWidth);
    const near = isUnderPointer ? Array.from({ length: 2 * reach + 1 }, (_, n) => span[0] + hovered - reach + n) : [];
    const said = [...new Set(near.flatMap((day) => happenings(day, channel)))];
    plot.tip.hidden = !said.length;
    plot.tip.classList.toggle("left", hovered > values.length / 2);
    plot.tip.replaceChildren(...said.slice(0, 6).map((each) => element("div", { textContent: `${iso(each.first)} ${each.text}` })));
  }

  function pen(chart) {
    const { ctx, bbox } = chart;
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    ctx.font = `${11 * uPlot.pxRatio}px system-ui, sans-serif`;
    ctx.textAlign = "left";
    ctx.textBaseline = "top";
    const x = (day) => chart.valToPos(day * DAY_S, "x", true);
    const line = (colour, dashes, ...ends) => {
      ctx.beginPath();
      ctx.strokeStyle = ctx.fillStyle = colour;
      ctx.lineWidth = uPlot.pxRatio;
      ctx.setLineDash(dashes.map((length) => length * uPlot.pxRatio));
      ctx.moveTo(...ends.slice(0, 2));
      ctx.lineTo(...ends.slice(2));
      ctx.stroke();
    };
    return { ctx, bbox, x, line, px: uPlot.pxRatio, bottom: bbox.top + bbox.height };
  }

  function drawUnder({ chart, channel }) {
    const { ctx, bbox, x, px } = pen(chart);
    const shade = (each, colour) => {
      ctx.fillStyle = colour;
      const left = x(each.first - 0.5);
      ctx.fillRect(left, bbox.top, Math.max(px, x(each.last + 0.5) - left), bbox.height);
    };
    let free = -Infinity;
    for (const finding of past.findings.toSorted((a, b) => a.first - b.first)) {
      if (channel && !finding.channels.includes(channel.name)) continue;
      shade(finding, finding.severity === "critical" ? "#c4161c22" : "#ffc53d44");
      const width = ctx.measureText(finding.text).width;
      const left = Math.max(bbox.left, Math.min(x(finding.first), bbox.left + bbox.width - width - 4 * px)) + 2 * px;
      if (channel || left < free) continue;
      ctx.fillStyle = INK;
      ctx.fillText(finding.text, left, bbox.top + px, bbox.width - 4 * px);
      free = left + width + 6 * px;
    }
    for (const stop of [...series.stops, ...past.down]) shade(stop, "#565e6640");
    ctx.restore();
  }

  function drawOver({ chart, channel, limits = [], range }) {
    const { ctx, bbox, x, line, px, bottom } = pen(chart);
    for (const limit of limits) {
      const y = chart.valToPos(limit.level, "y", true);
      const left = Math.max(bbox.left, x((limit.first ?? span[0]) - 0.5));
      line(SEVERE[limit.severity], [6, 4], left, y, x(Math.min(limit.last ?? Infinity, span[1]) + 0.5), y);
      const text = channel ? `${limit.text} ${figure(limit.level)}` : limit.text;
      // Inside the plot, even where the level is at its edge or begins near its end.
      const top = Math.max(bbox.top, Math.min(bottom - 12 * px, y + (limit.severity === "critical" && !channel ? -12 : 2) * px));
      ctx.fillText(text, Math.max(bbox.left, Math.min(left + 3 * px, bbox.left + bbox.width - ctx.measureText(text).width)), top, bbox.width);
    }
    ctx.textAlign = "center";
    for (const mark of series.marks) {
      if (mark.first < span[0] || mark.first > span[1]) continue;
      const at = x(mark.first);
      if (mark.kind === "note" || (mark.kind === "alert" && !channel)) {
        ctx.fillStyle = mark.kind === "note" ? BLUE : SEVERE.warning;
        ctx.fillText(mark.kind === "note" ? "◆" : "▲", at, bottom - (mark.kind === "note" && !channel ? 22 : 11) * px);
      } else if (mark.kind !== "alert") {
        line(mark.kind === "failed" ? SEVERE.critical : QUIET, mark.kind === "started" ? [2, 3] : [], at, bbox.top, at, bottom);
      }
    }
    for (const doubt of past.doubts) {
      const value = doubt.channel === channel?.name ? channel.values[doubt.first - series.first] : null;
      if (value == null) continue;
      const y = Math.min(bottom - 5 * px, Math.max(bbox.top + 5 * px, chart.valToPos(value, "y", true)));
      ctx.beginPath();
      ctx.setLineDash([]);
      ctx.strokeStyle = DOUBTED;
      ctx.lineWidth = 1.5 * px;
      ctx.arc(x(doubt.first), y, 4 * px, 0, 2 * Math.PI);
      ctx.stroke();
    }
    ctx.fillStyle = INK;
    chart.data[1]?.forEach((value, n) => {
      if (value == null || (value >= range[0] && value <= range[1])) return;
      ctx.fillText(value > range[1] ? "↑" : "↓", x(span[0] + n), value > range[1] ? bbox.top : bottom - 11 * px);
    });
    ctx.restore();
  }

  // Readings are points where there is room between them, and always where no line reaches them.
  function visiblePoints(chart) {
    const values = chart.data[1];
    const present = values.flatMap((value, n) => (value == null ? [] : [n]));
    const apart = Math.min(LONGEST_JOIN_DAYS + 1, (5 * uPlot.pxRatio * values.length) / chart.bbox.width);
    const isFree = (gap) => !(gap < apart);
    return present.filter((n, at) => isFree(n - present[at - 1]) && isFree(present[at + 1] - n));
  }

  function tick(seconds, step) {
    const date = iso(Math.round(seconds / DAY_S));
    return date.slice(0, step >= 360 * DAY_S ? 4 : step >= 28 * DAY_S ? 7 : 10);
  }

  function addPlot(channel) {
    const title = channel?.title ?? words.chance;
    const box = element("figure", { className: channel ? "plot" : "plot chance" });
    const caption = element("figcaption");
    const plot = { channel, box, range: [0, 1], readout: element("span"), tip: element("div", { className: "tip", hidden: true }) };
    caption.append(element("strong", { textContent: title }));
    if (channel?.cited) caption.append(element("span", { className: "tag", textContent: words.cited }));
    plot.readout.className = "readout";
    caption.append(plot.readout);
    plot.frame = element("div", { className: "frame", role: "img", ariaLabel: title });
    box.append(caption, plot.frame);
    holder.append(box);
    return plot;
  }

  function newChart(plot, data) {
    const { channel, frame } = plot;
    const hidden = { show: false };
    const axis = { stroke: QUIET, font: "11px system-ui, sans-serif", grid: { stroke: "#eef0f2", width: 1 }, ticks: hidden };
    const edge = { stroke: "#0000", points: hidden };
    const options = {
      width: frame.clientWidth,
      height: frame.clientHeight,
      padding: [6, 30, 0, 0],
      legend: hidden,
      tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
      cursor: { y: false, points: hidden, sync: { key: "well" }, drag: { setScale: false, dist: 6 }, bind: { dblclick: () => () => go({}) } },
      scales: { x: { range: () => [(span[0] - 0.5) * DAY_S, (span[1] + 0.5) * DAY_S] }, y: { range: () => plot.range } },
      axes: [
        { ...axis, size: 20, gap: 3, space: 78, incrs: [1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825, 3650, 18250].map((days) => days * DAY_S),
          values: (_, ticks, _axis, _space, step) => ticks.map((each) => tick(each, step)) },
        { ...axis, size: 50, space: 22, values: (_, ticks) => ticks.map((each) => figure(each) + (channel ? "" : "%")) },
      ],
      series: [
        {},
        { stroke: INK, width: 1.2, points: { show: false, filter: visiblePoints, size: 5, fill: INK } },
        ...(channel ? [edge, edge, { stroke: "#0072b288", points: hidden }] : [{ stroke: BLUE, width: 1.5, dash: [5, 3], points: hidden }]),
      ],
      bands: channel ? [{ series: [3, 2], fill: "#0072b21f" }] : [],
      hooks: {
        drawAxes: [(chart) => drawUnder({ ...plot, chart })],
        draw: [(chart) => drawOver({ ...plot, chart })],
        setCursor: [() => tell(plot)],
        setSelect: [(chart) => {
          const { left, width } = chart.select;
          chart.setSelect({ width: 0, height: 0 }, false);
          if (width && chart.over === dragged) zoom(...[left, left + width].map((at) => chart.posToVal(at, "x") / DAY_S));
        }],
      },
    };
    const chart = new uPlot(options, data, frame);
    chart.over.append(plot.tip);
    return chart;
  }

  let dragged;
  holder.addEventListener("mousedown", (event) => { dragged = event.target.closest(".u-over"); }, true);

  async function load() {
    let text;
    try {
      text = await fetchText("series");
    } catch {
      root.querySelector(".error").hidden = false;
      return;
    }
    if (text === seriesText) return drawInSight();
    seriesText = text;
    series = JSON.parse(text);
    span = spanInAddress();
    const names = (channels) => JSON.stringify(channels.map((each) => [each?.name, each?.cited]));
    const channels = [undefined, ...series.channels];
    if (names(channels) === names(plots.map((plot) => plot.channel))) {
      plots.forEach((plot, n) => { plot.channel = channels[n]; });
    } else {
      holder.style.minHeight = `${holder.offsetHeight}px`;  // the page keeps its place meanwhile
      plots.forEach((plot) => plot.chart?.destroy());
      holder.replaceChildren();
      plots = channels.map(addPlot);
      holder.style.minHeight = "";
    }
    await show();
  }

  root.addEventListener("click", ({ target }) => {
    if (!series) return;
    const width = span[1] - span[0];
    if (target.dataset.span) go({ days: target.dataset.span });
    if (target.dataset.move) {
      const [first, last] = target.dataset.move.split(" ").map((share, n) => span[n] + share * width);
      const over = Math.max(0, last - lastDay()), under = Math.max(0, series.first - first);
      zoom(first - over, Math.min(lastDay(), last + under));
    }
  });
  withHindsight.addEventListener("change", () => series && draw());
  new ResizeObserver(() => {
    for (const { chart, box } of plots) if (chart && chart.width !== box.clientWidth) chart.setSize({ width: box.clientWidth, height: chart.height });
  }).observe(holder);
  for (const moved of ["scroll", "resize"]) addEventListener(moved, () => drawInSight(), { passive: true });
  addEventListener("beforeprint", () => drawInSight(Infinity));
  document.addEventListener("refreshed", load);
  load();
})();
