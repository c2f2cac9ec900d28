// A live plan's revisions: who published each, when, and what the news was. Any two can be compared.
import { get } from "../api.js";
import { byId, html, showText } from "../dom.js";
import { messagesOf } from "../forms/messages.js";
import { localTime } from "../wording.js";
import { addressOf, planPath } from "./addresses.js";
import { newsOf } from "./news_words.js";

const PAGE = 10;

export class History {
  #board;
  #name = null;
  #rows = new Map(); // by revision
  #cursor; // undefined until the first page has come, and null after the last

  constructor(board) {
    this.#board = board;
    board.on("open", () => (byId("history").hidden = true));
    board.on("standing", () => this.#follow());
    byId("history").ontoggle = () => this.#load();
    byId("older-revisions").onclick = () => this.#load(this.#cursor);
    byId("revisions").oninput = () => showText(byId("history-fault"), null);
    byId("compare-revisions").onclick = () => this.#compare();
  }

  #follow() {
    const live = this.#board.standing?.live;
    byId("history").hidden = !live;
    if (!live || (live.name === this.#name && this.#rows.get(live.revision)?.dataset.solve === live.solve)) return;
    if (live.name !== this.#name || live.revision < Math.max(...this.#rows.keys()) + 1) this.#clear();
    this.#name = live.name;
    this.#load();
  }

  #clear() {
    this.#rows.clear();
    this.#cursor = undefined;
    byId("revisions").tBodies[0].replaceChildren();
  }

  // Without a cursor, this gets the newest page.
  async #load(cursor) {
    const name = this.#name;
    if (!byId("history").open || name === null) return;
    try {
      const page = await get(`${planPath(name)}/history?${new URLSearchParams({ limit: PAGE, ...(cursor && { cursor }) })}`);
      if (name !== this.#name) return;
      if (!cursor && !page.items.some(({ revision }) => this.#rows.has(revision))) this.#clear(); // or revisions between them would be missing
      if (cursor || this.#cursor === undefined) this.#cursor = page.next_cursor;
      const added = page.items.filter(({ revision }) => !this.#rows.has(revision)).map((revision) => this.#row(revision, page.items));
      byId("revisions").tBodies[0][cursor ? "append" : "prepend"](...added);
      byId("older-revisions").hidden = !this.#cursor;
      showText(byId("history-fault"), null);
    } catch (error) {
      showText(byId("history-fault"), messagesOf(error).join(" "));
    }
  }

  #row(revision, page) {
    const { revision: number, solve, comment } = revision;
    const news = html("span", { class: "quiet" });
    const justBefore = new URLSearchParams({ at: new Date(Date.parse(revision.published_at) - 1).toISOString() });
    const earlier = () => page.find((one) => one.revision === number - 1) ?? get(`${planPath(this.#name)}?${justBefore}`).catch(() => null);
    newsOf(revision, earlier).then((words) => (news.textContent = words));
    const row = html("tr", { "data-solve": solve },
      html("td", {}, html("input", { type: "checkbox", value: solve, "aria-label": `Compare revision ${number}` })),
      html("td", {}, html("a", { href: addressOf(`solves/${solve}`) }, `Revision ${number}`)),
      html("td", {}, localTime(revision.published_at)),
      html("td", {}, revision.published_by ?? ""),
      html("td", {}, comment ? html("div", {}, comment) : "", news));
    this.#rows.set(number, row);
    return row;
  }

  #compare() {
    const ticked = [...byId("revisions").querySelectorAll(":checked")].map(({ value }) => value);
    if (ticked.length !== 2) return showText(byId("history-fault"), "Tick the two revisions to compare.");
    location.hash = addressOf(`solves/${ticked[0]}`, ticked[1]);
    return scrollTo(0, 0);
  }
}
