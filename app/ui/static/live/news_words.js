// What a revision's news was, in a line.
import { get } from "../api.js";
import { dayText, listed, number, stampText, valueText } from "../wording.js";

const MOST_NAMED = 6;
const JOB_FIELDS = { release: "Material", due: "New due date", actual: "Report", quantity: "New quantity", held_in: "Hold" };

const when = (moment) => (typeof moment === "number" ? number(moment) : stampText(moment.length === 10 ? `${moment}T00:00` : moment, false));
const where = ({ factory, machine, unit }) => [unit ?? machine, factory].filter((name) => name !== undefined && name !== null).join(" in ") || "all sites";
const line = (label, names) => (names?.length ? [`${label}: ${listed(names.map(valueText), MOST_NAMED)}`] : []);

// The news does not say which of its orders are new. Those have work of their own, and the others only what has changed.
function aboutJobs(jobs) {
  const byLabel = new Map();
  for (const job of jobs) {
    const known = Object.keys(JOB_FIELDS).filter((field) => field in job).map((field) => JOB_FIELDS[field]);
    const labels = job.product || job.operations || (job.processing && "assembly" in job) ? ["Order"] : known.length ? known : ["Changed"];
    for (const label of labels) byLabel.set(label, [...(byLabel.get(label) ?? []), job.id]);
  }
  return [...byLabel].flatMap(([label, ids]) => line(label, ids));
}

function aboutNews(news) {
  const others = { factories: "sites", calendar: "calendar", products: "products", setups: "changeover times", uncertainty: "scatter" };
  return [
    ...aboutJobs(news.jobs ?? []),
    ...line("Cancelled", news.remove),
    ...line("Restarted", news.restart),
    ...line("Pause ended", news.repairs?.map(where)),
    ...line("Down", news.breakdowns?.map((pause) => `${where(pause)} until ${when(pause.to)}`)),
    ...line("Extra shift", news.extra_shifts?.map((shift) => `${where(shift)} on ${dayText(Date.parse(shift.date))}, ${shift.from} to ${shift.to}`)),
    ...line("Changed", Object.keys(others).filter((field) => news[field] && news[field].length !== 0).map((field) => others[field])),
  ];
}

// `earlier` gives the revision before this one.
export async function newsOf({ solve, revision }, earlier) {
  try {
    const [status, before] = await Promise.all([get(`solves/${solve}`), revision > 1 ? earlier() : null]);
    if (before && status.parent !== before.solve && status.created_at < before.published_at) return "Back to an older plan, without the news since.";
    // A whole list of orders may be large, and the status has what it did.
    if (status.sync) return ["The whole list of orders", ...Object.entries(status.sync).flatMap(([what, ids]) => line(what, ids))].join("; ");
    if (!status.parent) return "Planned from nothing.";
    const news = await get(`solves/${solve}/news`).catch((error) => {
      if (error.status !== 404) throw error;
      return null;
    });
    return news ? `At ${when(news.now)}. ${aboutNews(news).join(". ") || "No news"}.` : "Edited by hand.";
  } catch (error) {
    return error.status === 404 ? "Its solve has been deleted." : error.message;
  }
}
