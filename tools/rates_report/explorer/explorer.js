// The explorer. Its state lives in the address's fragment, and names are only ever set as text.
(() => {
  "use strict";
  const data = RATES_DATA;
  const METHODS = {
    realtime: { title: "Real-time", colour: "#0072B2" },
    "two-stage": { title: "Two-stage", colour: "#D55E00" },
    crude: { title: "Raw", colour: "#78818c" },
  };
  const LOWEST = 1e-5; // log axes stop here
  const $ = (name) => document.getElementById(`explorer-${name}`);
  const element = (tag, text = "") => Object.assign(document.createElement(tag), { textContent: text });

  function unpack({ bytes, data: text }) {
    const binary = atob(text), raw = new Uint8Array(binary.length);
    for (let at = 0; at < raw.length; at++) raw[at] = binary.charCodeAt(at);
    return bytes === 8 ? new Float64Array(raw.buffer) : new Float32Array(raw.buffer);
  }
  const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));
  const counts = mapValues(data.counts, (arrays) => mapValues(arrays, unpack));
  const estimates = mapValues(data.methods, (arrays) => mapValues(arrays, unpack));
  const methods = Object.keys(estimates);

  function record(method, place, day) {
    const at = place * data.dates.length + day, { rate, low, high, reason } = estimates[method];
    const { cases, deaths } = counts[method === "realtime" ? "reported" : "lagged"];
    return {
      location: data.places[place], date: data.dates[day], cases: cases[at], deaths: deaths[at],
      rate: rate[at], low: low[at], high: high[at], method,
      reason: data.reasons[method][reason[at]] ?? "",
    };
  }
  const series = (method, name) => {
    const place = data.places.indexOf(name);
    return data.dates.map((_, day) => record(method, place, day));
  };
  const dayOf = (date) => data.dates.findLastIndex((each) => each <= date);
  const order = (row) => (Number.isNaN(row.rate) ? -1 : row.rate);
  const ranking = () =>
    data.places.map((_, place) => record(state.method, place, dayOf(state.date))).sort((a, b) => order(b) - order(a));

  const percent = (rate) => (Number.isNaN(rate) ? "–" : rate.toLocaleString("en", { style: "percent", minimumSignificantDigits: rate ? 3 : 1, maximumSignificantDigits: 3 }));
  const interval = (row) => (Number.isNaN(row.low) ? "–" : `${percent(row.low)} to ${percent(row.high)}`);
  const withInterval = (row) => percent(row.rate) + (Number.isNaN(row.low) ? "" : ` (${interval(row)})`);
  const count = (value) => (Number.isNaN(value) ? "–" : value.toLocaleString("en"));
  const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const below = ({ reason }) => (reason.match(/\S.{0,44}(?=\s|$)/g) ?? []).map((line) => `<br>${plain(line)}`).join("");

  function rateAxis(values) {
    const shown = values.filter((value) => value > 0).map((value) => Math.log10(Math.max(value, LOWEST)));
    shown.sort((a, b) => a - b);
    const low = shown[0] ?? -3, high = shown.at(-1) ?? 0;
    return { type: "log", range: [low - 0.15, high + 0.15], dtick: high - low > 2 ? 1 : "D2", tickformat: ",.1~p", automargin: true,
      title: { text: "Deaths per case (log scale)" } };
  }

  function rateTrace(method, rows) {
    const { title, colour } = METHODS[method], y = rows.map(({ rate }) => (rate > 0 ? rate : null));
    const isLone = (day) => !y[day - 1] && !y[day + 1];
    return {
      name: title, x: data.dates, y, mode: method === "crude" ? "markers" : "lines+markers",
      line: { color: colour, width: method === "realtime" ? 2.2 : 0.8 },
      marker: { opacity: 1, line: { width: 0 }, size: method === "crude" ? 3.5 : y.map((_, day) => (isLone(day) ? 6 : 0)) },
      text: rows.map((row) => withInterval(row) + below(row)),
      hovertemplate: "%{text}",
    };
  }

  // One outline for each run of dates with an interval. That of a lone date is a stroke.
  function bandTrace(method, rows) {
    const runs = [[]], colour = `${METHODS[method].colour}33`;
    for (const row of rows) {
      if (row.high > 0) {
        runs.at(-1).push([row.date, row.high]);
        runs.at(-1).unshift([row.date, Math.max(row.low, LOWEST / 10)]);
      } else runs.push([]);
    }
    const outline = runs.flatMap((run) => (run.length ? [...run, []] : []));
    return {
      name: "95% interval", x: outline.map(([date]) => date), y: outline.map(([, rate]) => rate),
      mode: "lines", line: { color: colour }, fill: "toself", fillcolor: colour, hoverinfo: "skip",
    };
  }

  function drawSeries() {
    $("series").querySelectorAll(".js-plotly-plot").forEach(Plotly.purge);
    $("series").replaceChildren();
    $("chosen").replaceChildren(...state.places.map((name) => {
      const button = element("button", `${name} ×`);
      button.setAttribute("aria-label", `Remove ${name}`);
      button.onclick = () => {
        change({ places: state.places.filter((other) => other !== name) });
        $("place").focus();
      };
      return button;
    }));
    for (const name of state.places) {
      const chart = element("div");
      chart.setAttribute("role", "img");
      chart.setAttribute("aria-label", `Fatality rates over time in ${name}. The CSV download has the numbers.`);
      const rows = series(methods[0], name), { date, reason } = rows[dayOf(state.date)];
      $("series").append(element("h3", name), chart, ...(reason ? [element("p", `On ${date}: ${reason}`)] : []));
      const lines = methods.toReversed().map((method) => rateTrace(method, series(method, name)));
      Plotly.newPlot(chart, lines.toSpliced(-1, 0, bandTrace(methods[0], rows)), {
        height: 360, margin: { l: 10, r: 10, t: 10, b: 45 }, hovermode: "x unified",
        dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
        legend: { orientation: "h", y: 1, yanchor: "bottom", traceorder: "reversed" },
        xaxis: { type: "date", hoverformat: "%-d %B %Y" },
        shapes: [{ type: "line", x0: date, x1: date, yref: "paper", y0: 0, y1: 1, name: date, showlegend: true,
          line: { color: "#22262b", width: 1, dash: "dash" } }],
        yaxis: rateAxis(lines.flatMap((line) => line.y.map((rate) => Math.min(rate, 1)))),
      }, { responsive: true, displayModeBar: false });
    }
  }

  function drawRanking() {
    const rows = ranking(), chosen = (row) => state.places.includes(row.location);
    $("method").value = state.method;
    $("status").textContent = `${METHODS[state.method].title} rates on ${rows[0].date}.`;
    $("rows").replaceChildren(...rows.toSorted((a, b) => chosen(b) - chosen(a)).map((row) => {
      const rank = Number.isNaN(row.rate) ? "" : rows.indexOf(row) + 1, line = element("tr");
      const cells = [rank, row.location, percent(row.rate), interval(row), count(row.cases), count(row.deaths), row.reason];
      line.append(...cells.map((text) => element("td", text)));
      line.classList.toggle("chosen", chosen(row));
      return line;
    }));
  }

  // An apostrophe keeps a spreadsheet from running a name as a formula.
  function cell(value, name) {
    if (typeof value === "string") return `"${value.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
    if (Number.isNaN(value)) return "";
    return ["rate", "low", "high"].includes(name) ? Number(value.toPrecision(7)) : value;
  }
  function download(name, rows) {
    const names = Object.keys(record(methods[0], 0, 0));
    const lines = [names, ...rows.map((row) => names.map((each) => cell(row[each], each)))];
    const file = new Blob([lines.map((line) => `${line.join(",")}\n`).join("")], { type: "text/csv" });
    Object.assign(element("a"), { href: URL.createObjectURL(file), download: name }).click();
  }

  // What the address asks for and the page lacks is named, so that no other view passes for it.
  function readAddress() {
    const given = new URLSearchParams(location.hash.slice(1)), lacking = [];
    const asked = [...new Set(given.getAll("place"))], date = given.get("date"), method = given.get("method");
    const isDate = /^\d{4}-\d\d-\d\d$/.test(date) && new Date(date).toJSON()?.startsWith(date);
    const isHeld = isDate && data.dates[0] <= date && date <= data.dates.at(-1);
    const view = {
      places: date !== null || asked.length ? asked.filter((name) => data.places.includes(name)) : data.chosen,
      date: data.dates[dayOf(isHeld ? date : data.date)],
      method: methods.includes(method) ? method : methods[0],
    };
    if (date !== null && date !== view.date) lacking.push(`It has no date “${date}”, and shows ${view.date}.`);
    if (method !== null && method !== view.method) lacking.push(`It has no estimator “${method}”, and shows ${view.method}.`);
    lacking.push(...asked.filter((name) => !data.places.includes(name)).map((name) => `It has no place “${name}”.`));
    $("notice").textContent = lacking.length ? `This is not the view that the link asks for. ${lacking.join(" ")}` : "";
    $("date").value = view.date;
    return view;
  }
  function change(fields, remember = true) {
    state = { ...state, ...fields };
    const pairs = [["date", state.date], ["method", state.method], ...state.places.map((name) => ["place", name])];
    $("link").href = `#${new URLSearchParams(pairs)}`;
    if (remember) {
      history.replaceState(null, "", $("link").href);
      $("notice").textContent = "";
    }
    if (fields.places || fields.date) drawSeries();
    drawRanking();
  }

  let state;
  $("place").append(...data.places.map((name) => new Option(name, name)));
  $("method").append(...methods.map((method) => new Option(METHODS[method].title, method)));
  Object.assign($("date"), { min: data.dates[0], max: data.dates.at(-1) });
  $("add").onsubmit = (event) => {
    event.preventDefault();
    change({ places: [...new Set([...state.places, $("place").value])] });
  };
  $("date").onchange = ({ target }) => {
    if (target.validity.valid) change({ date: data.dates[dayOf(target.value)] });
    else $("status").textContent = `Choose a date from ${target.min} to ${target.max}. Shown: ${state.date}.`;
  };
  $("method").onchange = ({ target }) => change({ method: target.value });
  $("series-csv").onclick = () =>
    download("rates-over-time.csv", state.places.flatMap((name) => methods.flatMap((method) => series(method, name))));
  $("ranking-csv").onclick = () => download(`rates-${state.date}.csv`, ranking());
  addEventListener("hashchange", () => {
    if (/\b(date|place|method)=/.test(location.hash)) change(readAddress(), false);
    else history.replaceState(null, "", $("link").href); // after a link within the page, such as "Skip to the text"
  });
  change(readAddress(), false);
})();
