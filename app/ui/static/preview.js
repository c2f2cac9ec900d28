// How the sheets were read: the open questions, and then the rows, with menus over the columns.
import { byId, html, offer, showList } from "./dom.js";
import { questionItem } from "./importing/questions.js";
import { isOfJobs, nameOf } from "./mapping.js";
import { NONE, UNIT_SYMBOLS, valueText } from "./wording.js";

const SHOWN_ROWS = 5;
const ROLES = [
  ["id", "Order number"], ["machine", "Machine"], ["assembly", "Assembly"], ["family", "Family"], ["release", "Earliest start"],
  ["due", "Due date"], ["weight", "Importance"], ["factories", "Allowed sites"], ["quantity", "Quantity"], ["unit", "Unit of the row"],
  ["work_center", "Work center"], ["operation", "Operation"], ["time", "Operation's time"], ["setup", "Setup"],
  ["product", "Product"], ["base_quantity", "Base quantity"], ["wait", "Wait"], ["after", "Waits for"], ["feeds", "Feeds"],
  ["alternative", "Alternative"], ["needs", "Tool or crew"], ["setup_needs", "Crew for the setup"], ["status", "Status"],
  ["started", "Actual start"], ["ended", "Actual end"], ["quantity_done", "Quantity done"], ["remaining", "Time left"],
  ["next_operation", "Next operation"],
  ["metadata", "Just a note"], ["ignore", "Leave out"],
];
const CENTER_ROLES = ROLES.filter(([role]) => ["machine", "assembly", "wait", "ignore"].includes(role));
const UNITS = ["seconds", "minutes", "hours", "days"].map((unit) => [unit, unit]);
const AMOUNTS = [["order", "per order"], ["piece", "per piece"]];
const KINDS = { jobs: "a row for each order", operations: "a row for each operation", setups: "changeover times", work_centers: "work centers", resources: "tools and crews", unread: "not read" };
const TAB_KINDS = [
  ["jobs", "orders"], ["routings", "routings"], ["work centers", "work centers"], ["setups", "changeover times"], ["sites", "sites"], ["downtime", "downtime"],
  ["tools", "tools and crews"], ["progress", "progress"], ["links", "links between orders"], ["products", "products"], ["settings", "settings"], ["ignore", "leave out"],
];
const isTimed = (role) => /^(machine|assembly|time|setup(?!_)|wait|remaining)/.test(role);
const isMoment = (role) => role === "release" || role === "due";

const table = (header, rows) =>
  html("div", { class: "scrolls" }, html("table", {}, html("thead", {}, html("tr", {}, ...header)), html("tbody", {}, ...rows.map((cells) => html("tr", {}, ...cells)))));

export class Preview {
  // `changed` is called after each answer.
  constructor(mapping, settings, changed) {
    Object.assign(this, { mapping, settings, changed });
  }

  show({ sheets, questions, notes }) {
    const focused = document.activeElement.id;
    const jobs = sheets.find(isOfJobs);
    this.unit = UNIT_SYMBOLS[notes.at(-1)?.match(/^the plan's times are in (\w+)/)?.[1]];
    this.asked = new Set(questions.filter(({ setting }) => setting === "columns").map(({ header }) => header));
    showList(byId("questions"), questions.map((question) => questionItem(question, this.#answers(question, jobs), this.settings, this.changed)));
    byId("sheets").replaceChildren(...sheets.toSorted((one, other) => isOfJobs(other) - isOfJobs(one)).flatMap((sheet) => this.#sheet(sheet, sheets)));
    if (byId(focused) !== document.activeElement) byId(focused)?.focus();
  }

  // The menus that answer a question about a column or a work center.
  #answers({ setting, header }, sheet) {
    const column = sheet?.columns.find((one) => one.header === header);
    if (setting !== "columns") return [];
    if (Object.hasOwn(sheet?.work_centers ?? {}, header)) return [this.#centerMenu(header, sheet, "answer")];
    if (column?.role === "work_center") return Object.keys(sheet.work_centers).map((name) => this.#centerMenu(name, sheet, "answer"));
    return column ? this.#menus(column, sheet, "answer") : [];
  }

  #tabMenu({ file, sheet: tab }, sheets) {
    const name = !tab ? file : sheets.filter((other) => other.sheet === tab).length > 1 ? `${file}!${tab}` : tab;
    const said = this.settings.meaning("sheets", name);
    const say = (kind) => this.settings.setPair("sheets", name, kind);
    return this.#menu(`tab-${name}`, `What ${tab ?? file} holds`, [["", said ? "as the file says" : "Change\u2026"], ...TAB_KINDS], said ?? "", said, say);
  }

  #sheet(sheet, sheets) {
    const kind = html("span", { class: "quiet" }, `: ${KINDS[sheet.kind] ?? sheet.kind} `);
    const title = html("h2", {}, [sheet.file, sheet.sheet].filter(Boolean).join(", "), kind, sheets.length > 1 ? this.#tabMenu(sheet, sheets) : "");
    if (!isOfJobs(sheet)) return [title, ...this.#asRead(sheet)];
    const header = sheet.columns.map((column) => html("th", { title: column.reason, class: this.asked.has(column.header) ? "asked" : "" },
      column.header || `Column ${column.column}`, ...this.#menus(column, sheet, "column")));
    const rows = (sheet.columns[0]?.cells ?? []).slice(0, SHOWN_ROWS).map((_, row) => sheet.columns.map(({ role, cells }) => (
      html("td", { class: role === "ignore" || role === "metadata" ? "unused" : "" }, cells[row])
    )));
    const centers = Object.keys(sheet.work_centers).map((name) => this.#centerMenu(name, sheet, "center"));
    const leftOut = sheet.rows_left_out.slice(0, 10).map(({ row, text }) => `row ${row} (${text})`).join(", ");
    return [
      title,
      table(header, rows),
      ...(centers.length ? [html("p", { class: "quiet" }, "Work centers:"), html("div", { class: "actions" }, ...centers)] : []),
      ...(leftOut ? [html("p", { class: "quiet" }, `Left out: ${leftOut}`)] : []),
      ...(sheet.first_rows.length ? [html("p", { class: "quiet" }, "The first orders, as they will be planned:"), ...this.#asRead(sheet)] : []),
    ];
  }

  #asRead({ first_rows: read, machines, kind }) {
    const time = (value) => (typeof value === "number" && this.unit ? `${Number(value.toFixed(3))} ${this.unit}` : value ?? NONE);
    const length = (one) => ("per_piece" in one ? `${time(one.per_piece)} each` : time(one.time));
    const work = (one) => Object.entries(one.one_of ?? { [one.machine]: one }).map(([machine, times]) => `${machine} ${length(times)}`).join(" or ");
    const step = (one, at) => `${one.id ?? at + 1}: ${work(one)}${one.after ? ` (after ${one.after.join(" and ") || "nothing"})` : ""}`;
    const rows = read.slice(0, SHOWN_ROWS).map(({ id, processing = [], operations, assembly, metadata, ...rest }) => [
      ...(id === undefined ? [] : [[kind === "routings" ? "routing of" : "order", id], ...processing.map((one, at) => [machines[at], time(one)])]),
      ...(operations ? [["route", operations.map(step).join(" \u2192 ")]] : []),
      ...(assembly === undefined ? [] : [["assembly", time(assembly)]]),
      ...Object.entries(rest).map(([name, value]) => [`${name} `, ["time", "release", "due"].includes(name) ? time(value) : value ?? NONE]),
    ]).map((cells) => new Map(cells));
    const names = [...new Set(rows.flatMap((row) => [...row.keys()]))];
    const shift = ({ days, from, to }) => `${days.join(" ")} ${from}\u2013${to}`;
    const text = (value) => (value?.days ? shift(value) : value && typeof value === "object" ? Object.values(value).map(text).join(", ") : valueText(value));
    return rows.length ? [table(names.map((name) => html("th", {}, name)), rows.map((row) => names.map((name) => html("td", {}, text(row.get(name) ?? "")))))] : [];
  }

  #menus(column, sheet, place) {
    const name = nameOf(column);
    const own = /^(setup|family)$/.test(column.role) && column.machine ? `${column.role} ${column.machine}` : column.role;
    const said = this.mapping.get(name) ?? {};
    const role = said.role ?? own;
    const isOpen = this.asked.has(column.header) && column.reason.startsWith("a guess");
    const ofMachines = sheet.kind === "jobs" ? sheet.machines.flatMap((one) => [[`setup ${one}`, `Setup of ${one}`], [`family ${one}`, `Family on ${one}`]]) : [];
    const menu = (part, label, choices, value) => this.#menu(`${place}-${part}-${column.column}`, `${label} of ${column.header || column.column}`, choices, value, said[part], (chosen) => (
      this.mapping.set(name, part === "role" ? chosen && { ...(isTimed(chosen) && isTimed(role) && said), role: chosen } : { ...said, role, [part]: chosen })
    ));
    const first = said.role ? [["", "As the file says"]] : isOpen ? [["", "Choose\u2026"]] : [];
    // The reading stands first, unless it was corrected or is in question.
    const choices = (part, read, all) => {
      const isSettled = read && !said[part] && !this.asked.has(column.header);
      return [["", isSettled ? all.find(([value]) => value === read)[1] : "as the file says"], ...all.filter(([value]) => !isSettled || value !== read)];
    };
    const units = choices("unit", isTimed(role) && column.unit, UNITS);
    const pers = choices("per", column.per_piece ? "piece" : "order", AMOUNTS);
    const hasQuantity = sheet.columns.some((one) => one.role === "quantity" || one.per_piece || (one.role === "metadata" && /^\d/.test(one.cells[0])));
    return [
      menu("role", "Role", [...first, ...ROLES, ...ofMachines], isOpen && !said.role ? "" : role),
      ...(isTimed(role) || isMoment(role) ? [menu("unit", "Unit", isMoment(role) ? [...units, ["date", "dates"]] : units, said.unit)] : []),
      ...(isTimed(role) && !role.startsWith("setup") && (hasQuantity || said.per) ? [menu("per", "Amount", pers, said.per)] : []),
    ];
  }

  #centerMenu(name, sheet, place) {
    const isOpen = place === "answer" && !this.mapping.get(name);
    const choices = isOpen ? [["", "Choose\u2026"], ...CENTER_ROLES] : CENTER_ROLES;
    const say = (role) => this.mapping.set(name, { role, isCenter: true });
    const menu = this.#menu(`${place}-${name}`, `Role of ${name}`, choices, isOpen ? "" : sheet.work_centers[name], this.mapping.get(name), say);
    return html("label", { class: "check" }, name, menu);
  }

  #menu(id, label, choices, value, isCorrected, say) {
    const menu = offer(html("select", { id, "aria-label": label, class: isCorrected ? "corrected" : "" }), choices, value);
    menu.onchange = () => {
      say(menu.value);
      this.changed();
    };
    return menu;
  }
}
