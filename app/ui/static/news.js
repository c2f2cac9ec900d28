// The "Re-plan" panel: the present time and the news become one call.
import { notify, openSolve } from "./api.js";
import { button, byId, showText } from "./dom.js";
import { handOver } from "./forms/drafts.js";
import { isUnanswered } from "./forms/sending.js";
import { NewsForm } from "./news/form.js";
import { extraShift, machineDown, repair, showPauses } from "./news/machines.js";
import { cancelledOrder, changedOrder, lateMaterial, newOrder, restartedOrder } from "./news/orders.js";
import { report } from "./news/reports.js";

const KINDS = {
  newOrder: { title: "New order", build: newOrder },
  changed: { title: "Changed order", build: changedOrder },
  cancelled: { title: "Cancelled order", build: cancelledOrder },
  lateMaterial: { title: "Late material", build: lateMaterial },
  report: { title: "Report from the floor", build: report },
  restart: { title: "Restart", build: restartedOrder },
  down: { title: "Machine down", build: machineDown },
  repair: { title: "Repair", build: repair },
  extraShift: { title: "Extra shift", build: extraShift, needsCalendar: true },
};
const STEADINESS = { keep: { keep_plan: true }, free: { initial_plan: null } };
const STEADINESS_CHOICES = [["", "move only where that pays"], ["keep", "stay in their order; new ones are fitted in"], ["free", "may all move, for the best plan"]];

export class Replanning {
  #board;
  #form;
  #fields = null;

  constructor(board) {
    this.#board = board;
    this.#form = new NewsForm(board, "news", KINDS, (fields) => this.#extend(fields));
    board.on("standing", () => this.#showPurpose());
    byId("replan").onclick = () => this.#form.open().catch(notify);
    this.#form.element.onsubmit = (event) => {
      event.preventDefault();
      this.#send();
    };
  }

  #extend(fields) {
    const form = this.#form;
    const add = (kind, typed) => form.add(kind, typed).querySelector("input, select").focus();
    const kinds = Object.entries(KINDS).filter(([, { needsCalendar }]) => !needsCalendar || form.plant.clock.zone);
    form.part("add").replaceChildren(...kinds.map(([kind, { title }]) => button(`+ ${title}`, () => add(kind))));
    const listPauses = () => showPauses(form.part("pauses"), form.plant, add);
    for (const name of ["present", "renewed"]) form.plant.addEventListener(name, listPauses);
    listPauses();
    this.#fields = {
      steadiness: fields.choice("steadiness", "Waiting orders", STEADINESS_CHOICES),
      comment: fields.text("comment", "Comment, for the history"),
      isTrial: fields.tick("trial", "Only try it out, and leave the live plan as it is"),
      isDeliberate: fields.tick("deliberate", "Re-plan from this older plan all the same"),
    };
    this.#fields.isTrial.input.addEventListener("input", () => this.#showPurpose());
    this.#showPurpose();
  }

  #showPurpose() {
    if (!this.#form.plant) return;
    const { solve, standing } = this.#board;
    const { isTrial, isDeliberate } = this.#fields;
    isTrial.label.hidden = !solve.isLive;
    isDeliberate.label.hidden = !standing?.onward;
    showText(this.#form.part("outdated"), standing?.onward && "This is not the newest plan. A re-plan from here lacks every order and all news since.");
    this.#form.part("send").textContent = solve.isLive && !isTrial.value ? "Change the live plan" : "Make the new plan";
  }

  async #send() {
    const { solve } = this.#board;
    const { steadiness, comment, isTrial, isDeliberate } = this.#fields;
    const path = `${solve.isLive && !isTrial.value ? solve.owner : solve.path}/replan`;
    // After a lost answer, the newer plan is most likely this very news.
    const isOutdated = this.#board.standing?.onward && !isUnanswered(path);
    const made = await this.#form.send(path, (body) => {
      if (isOutdated && !isDeliberate.value) isDeliberate.fault("Tick this, or take your news to the newest plan with the button above the chart.");
      Object.assign(body, { comment: comment.read(), options: STEADINESS[steadiness.value] });
    });
    if (!made) return;
    handOver("news", solve.owner, made.id);
    openSolve(made.id);
  }
}
