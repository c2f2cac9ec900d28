// The form: a file or an example becomes a request, is shown as it was read, and is submitted.
import { call, download, notify } from "./api.js";
import { byId, showList } from "./dom.js";
import { example } from "./examples.js";

const PROMPT = byId("chosen").textContent;
const chosenFiles = () => [...byId("files").files];
const isJson = (file) => /\.json(\.gz)?$/i.test(file.name);
let previews = 0;

// File.text() would take every file for UTF-8.
async function textOf(file) {
  const stream = /\.gz$/i.test(file.name) ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file.stream();
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const encoding = bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

// The request as JSON text, or as the file itself so that the server judges its very bytes.
async function chosenRequest() {
  const files = chosenFiles();
  if (byId("example").value) return example(byId("example").value);
  if (!files.length) throw new Error("Choose a file or an example first.");
  if (files.some(isJson)) {
    if (files.length > 1) throw new Error("Choose one JSON request, or the spreadsheets of one problem.");
    return files[0];
  }
  const form = new FormData(byId("new-solve"));
  for (const file of files) form.append("files", file);
  return (await call("import", { method: "POST", body: form })).text();
}

async function withTimeLimit(request) {
  const typed = byId("time-limit").value.trim();
  if (!typed) return request;
  const seconds = Number(typed.replace(",", "."));
  if (!(seconds > 0 && Number.isFinite(seconds))) throw new Error("The time limit must be a number of seconds above 0.");
  await call("validate", { method: "POST", body: request }); // its errors say more than JSON.parse's
  // Numbers keep their digits: a long order number would not survive as a float.
  const exact = (_, value, context) => (Math.abs(value) > 2 ** 53 && typeof value === "number" ? JSON.rawJSON(context.source) : value);
  const parsed = JSON.parse(typeof request === "string" ? request : await textOf(request), exact);
  return JSON.stringify({ ...parsed, options: { ...parsed.options, time_limit_seconds: seconds } });
}

function report(reading, error) {
  showList(byId("reading"), reading);
  showList(byId("faults"), error ? (error.details ?? [error.message]) : []);
}

async function preview() {
  const files = chosenFiles();
  const mine = ++previews;
  byId("chosen").textContent = files.map((file) => file.name).join(", ") || PROMPT;
  byId("sheet-settings").hidden = !files.length || files.some(isJson);
  if (!files.length && !byId("example").value) return report([]);
  try {
    const sizes = await (await call("validate", { method: "POST", body: await chosenRequest() })).json();
    const summary = `Jobs: ${sizes.jobs}. Machines: ${sizes.machines}. Factories: ${sizes.factories}.`;
    if (mine === previews) report([summary, ...sizes.warnings]);
  } catch (error) {
    if (mine === previews) report([], error);
  }
}

function useFiles() {
  byId("example").value = "";
  preview();
}

byId("new-solve").onsubmit = async (event) => {
  event.preventDefault();
  byId("solve").disabled = true;
  try {
    const response = await call("solves", { method: "POST", body: await withTimeLimit(await chosenRequest()) });
    location.hash = `#/solves/${(await response.json()).id}`;
  } catch (error) {
    previews += 1;
    report([], error);
  } finally {
    byId("solve").disabled = false;
  }
};
byId("files").onclick = (event) => {
  event.target.value = ""; // so that choosing a mended file again counts as a change
};
byId("files").onchange = byId("files").oncancel = useFiles;
byId("example").onchange = () => {
  byId("files").value = "";
  preview();
};
// Not at once: leaving a field for the Solve button must not move that button away.
byId("sheet-settings").onchange = () => setTimeout(preview, 250);
byId("template").onclick = () => download("import/template.xlsx", "template.xlsx").catch(notify);

// A file dropped beside the box would otherwise replace the page.
byId("home").ondragover = byId("home").ondragleave = byId("home").ondrop = (event) => {
  event.preventDefault();
  byId("drop").classList.toggle("over", event.type === "dragover");
  if (event.type === "drop" && event.dataTransfer.files.length) {
    byId("files").files = event.dataTransfer.files;
    useFiles();
  }
};
