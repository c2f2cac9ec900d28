// A panel beside the plan, with the present time and a list of news. What is typed there is a draft until it is sent.
import { notify } from "../api.js";
import { button, byId, html, showList, showText } from "../dom.js";
import { draftOf, saveDraft } from "../forms/drafts.js";
import { Fields } from "../forms/fields.js";
import { clearFaults, markFault, messagesOf, plainly, showFirstFault } from "../forms/messages.js";
import { isUnanswered, mayHaveArrived, sendOnce } from "../forms/sending.js";
import { Plant } from "./plant.js";

const CLOCK_REFRESH = 10e3; // milliseconds
const FIRST_TRY = "Your earlier try got no answer, but may have gone through, and this would not take it back. "
  + "See the plan, remove the news that it has already, and send again.";

// The body of a re-plan, with the item that each of its entries came from.
class News {
  body = {};
  #sources = [];

  constructor(now) {
    this.body.now = now;
  }

  add(list, entry) {
    this.#sources.push([`/${list}/${(this.body[list] ??= []).push(entry) - 1}`, this.item]);
  }

  // The API takes each order once, so several items about one order are joined. `field` is that of its id.
  tell(field, id, news) {
    if (id === undefined) return;
    const given = Object.fromEntries(Object.entries(news).filter(([, value]) => value !== undefined));
    const index = this.body.jobs?.findIndex((job) => job.id === id) ?? -1;
    if (index < 0) return this.add("jobs", { id, ...given });
    const job = this.body.jobs[index];
    if (Object.keys(given).some((name) => name !== "at" && name in job)) field.fault(`Other news above says this of ${id} too. Remove one of the two.`);
    Object.assign(job, given);
    this.#sources.push([`/jobs/${index}`, this.item]);
  }

  // The input or the item that a JSON pointer is about, if any.
  placeOf(pointer) {
    const sources = this.#sources.filter(([start]) => `${pointer}/`.startsWith(`${start}/`));
    const fields = sources.map(([start, item]) => item.fields.at(pointer.slice(start.length + 1)));
    return fields.find(Boolean)?.input ?? sources[0]?.[1].element;
  }
}

// A kind of news is {title, build}. `build(fields, plant)` adds its fields, and returns a function that writes them into the news.
export class NewsForm {
  plant = null;
  #items = [];
  #owner = null;
  #isMeant = null; // the tick with which a planner confirms a time that is ahead of the clock
  #isWarnedOfFirstTry = false;
  #timer = null;
  #unanswered = null; // the call that may have arrived, until anything in the form is changed

  // `kind` names the draft and the form's element. `extend(fields)` adds the fields that are not about one item.
  constructor(board, kind, kinds, extend) {
    Object.assign(this, { board, kind, kinds, extend, element: byId(kind) });
    board.on("open", () => this.#reset());
    board.on("solve", () => this.#follow().catch(notify));
    this.part("close").onclick = () => this.close();
    this.element.onkeydown = (event) => event.key === "Escape" && this.close();
    this.element.addEventListener("input", () => this.#changed());
  }

  part(name) {
    return this.element.querySelector(`[data-part=${name}]`);
  }

  get isEmpty() {
    return !this.#items.length;
  }

  async open() {
    const { solve } = this.board;
    const request = await solve.request();
    if (solve.owner !== this.board.solve?.owner) return;
    if (!this.plant) this.#build(solve, request);
    for (const panel of byId("side").children) panel.hidden = panel !== this.element;
    this.#showPresent();
    this.element.querySelector("h1").focus();
  }

  close() {
    this.element.hidden = true;
    if (this.plant && this.isEmpty && !this.#unanswered) this.#forgetPresent();
    byId(this.element.dataset.opener).focus({ preventScroll: true });
  }

  add(kind, typed) {
    const fields = new Fields(this.plant.clock, typed);
    const { title, build, isFixed } = this.kinds[kind];
    const item = { kind, fields, write: build(fields, this.plant) };
    const remove = () => {
      this.#items = this.#items.filter((other) => other !== item);
      item.element.remove();
      this.#changed();
    };
    item.element = html("fieldset", {}, html("legend", {}, title, isFixed ? "" : button("Remove", remove, { class: "link" })), fields.element);
    this.#items.push(item);
    this.part("items").append(item.element);
    this.#changed();
    return item.element;
  }

  // Returns the new solve's status, or nothing if the form shows why there is none. `complete` may add to the body.
  async send(path, complete) {
    clearFaults(this.element);
    showList(this.part("faults"), []);
    // News that has arrived may not fit the plan that it has made, so it is sent again without a second look.
    const isRepeat = this.#unanswered?.path === path;
    const news = isRepeat ? Object.assign(new News(), { body: this.#unanswered.body }) : this.#written(complete);
    const isRefused = showFirstFault(this.element);
    // Changed news would come on top of the first try, and not in its place.
    if (this.kind === "news" && !isRepeat && isUnanswered(path) && (isRefused || !this.#isWarnedOfFirstTry)) {
      this.#isWarnedOfFirstTry = true;
      showList(this.part("faults"), [FIRST_TRY]);
      return undefined;
    }
    if (isRefused) return undefined;
    this.#isWarnedOfFirstTry = false;
    this.#unanswered = null;
    clearInterval(this.#timer);
    this.part("send").disabled = true;
    try {
      return await sendOnce(path, JSON.stringify(news.body));
    } catch (error) {
      if (mayHaveArrived(error)) this.#unanswered = { path, body: news.body };
      this.#showFaults(error, news);
      return undefined;
    } finally {
      this.part("send").disabled = false;
      this.#save();
      this.#showPresent();
    }
  }

  // After the draft has been handed over.
  empty() {
    this.#reset();
  }

  #written(complete) {
    this.#showPresent();
    const news = new News(this.now.read());
    if (!this.#isMeant.label.hidden && !this.#isMeant.value) this.#isMeant.fault("Correct Now, or tick this.");
    for (news.item of this.#items) news.item.write(news);
    complete(news.body);
    return news;
  }

  #changed() {
    this.#unanswered = null;
    this.part("faults").hidden = true;
    this.#save();
  }

  // A time that was typed for no news would be out of date when the form is next opened.
  #forgetPresent() {
    for (const field of [this.now, this.#isMeant]) this.present.forget(field);
    clearFaults(this.element);
    this.#save();
  }

  #showFaults(error, news) {
    const faults = (error.faults ?? []).map(({ pointer, detail }) => [pointer === "/now" ? this.now.input : news.placeOf(pointer), plainly(detail)]);
    for (const [place, message] of faults) if (place) markFault(place, message);
    showList(this.part("faults"), faults.length ? faults.filter(([place]) => !place).map(([, message]) => message) : messagesOf(error));
    if (!showFirstFault(this.element)) this.part("faults").scrollIntoView({ block: "nearest" });
  }

  #reset() {
    clearInterval(this.#timer);
    Object.assign(this, { plant: null, general: null });
    this.#items = [];
    this.#unanswered = null;
    this.#isWarnedOfFirstTry = false;
    this.element.hidden = true;
    for (const part of ["items", "now", "general"]) this.part(part).replaceChildren();
    showList(this.part("faults"), []);
  }

  // A live plan moves on under an open form. Its fields stay as they are, and are checked against the new revision.
  async #follow() {
    const { solve } = this.board;
    if (this.plant) {
      const request = await solve.request();
      if (solve === this.board.solve) this.plant?.renew(solve.plan, request);
    } else if (this.kind === "news" && draftOf(this.kind, solve.owner).items.length) await this.open();
  }

  #build(solve, request) {
    const draft = draftOf(this.kind, (this.#owner = solve.owner));
    this.plant = new Plant(solve.plan, request, this.board, this.part("lists"));
    const { clock } = this.plant;
    this.present = new Fields(clock, draft.items.length || draft.unanswered ? draft.present : {});
    this.now = this.present.moment("now", clock.zone ? `Now, in ${clock.zone}` : "Now", { isRequired: true });
    this.#isMeant = this.present.tick("meant", "That is ahead of the clock, and I mean it");
    this.now.input.addEventListener("input", () => {
      this.present.forget(this.#isMeant);
      this.#tellPresent();
    });
    this.part("now").append(this.present.element);
    this.general = new Fields(clock, draft.general);
    this.part("general").append(this.general.element);
    this.#showPresent();
    this.extend(this.general);
    for (const { kind, typed } of draft.items) this.add(kind, typed);
    this.#unanswered = draft.unanswered ?? null;
    this.#save();
  }

  // Until the planner gives another, the present follows the clock.
  #showPresent() {
    clearInterval(this.#timer);
    if (!this.plant) return;
    const show = () => {
      if (document.activeElement !== this.now.input) this.now.propose(this.plant.clock.text(this.plant.clock.present));
      this.#tellPresent();
    };
    show();
    this.#timer = setInterval(show, CLOCK_REFRESH);
  }

  #tellPresent() {
    const { clock, plan } = this.plant;
    const now = clock.typedPoint(this.now.value);
    const isOver = plan.jobs.size > 0 && now >= clock.pointOf(plan.schedule.end_at ?? plan.schedule.makespan);
    const isOfManyZones = plan.gantt.factories.some(({ timezone }) => timezone !== plan.gantt.timezone);
    this.#isMeant.label.hidden = !(clock.isAhead(now) && this.board.solve?.isLive);
    showText(this.part("about-now"), [
      (clock.isAhead(now) || clock.isLongAgo(now)) && `By the clock it is ${clock.words(Date.now())}.`,
      clock.isAhead(now) && "All that is planned until the time above will count as made.",
      isOver && "By then the plan has ended, so all its orders count as made unless you report otherwise.",
      !clock.zone && "This plan has no calendar, so give the time since its start.",
      isOfManyZones && "All times here are on this clock, for every site.",
    ].filter(Boolean).join(" "));
    this.plant.setPresent(now);
  }

  #save() {
    if (!this.general) return;
    const items = this.#items.map(({ kind, fields }) => ({ kind, typed: fields.typed }));
    saveDraft(this.kind, this.#owner, { items, present: this.present.typed, general: this.general.typed, unanswered: this.#unanswered });
  }
}
