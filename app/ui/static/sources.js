// The files that were brought, and the request that they make.
import { Refusal, call, post } from "./api.js";
import { button, byId, html } from "./dom.js";
import { example } from "./examples.js";
import { isOfJobs } from "./mapping.js";

const isJson = (file) => /\.json(\.gz)?$/i.test(file.name);

export const chip = (text, remove) => html("li", {}, text, button("\u00d7", remove, { "aria-label": `Remove ${text}` }));

// File.text() would take every file for UTF-8.
export async function textOf(file) {
  const stream = /\.gz$/i.test(file.name) ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file.stream();
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const encoding = bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}

export class Sources {
  files = [];

  constructor(mapping) {
    this.mapping = mapping;
  }

  get areSheets() {
    return this.files.length > 0 && !this.files.some(isJson);
  }

  // A file takes the place of one of its name. A JSON request is a whole problem, and stands alone.
  async add(given) {
    if (given.length > 1 && given.some(isJson)) throw new Error("Choose one JSON request, or the spreadsheets of one problem.");
    // Copied, so that what is solved is what was shown, even if the file is saved again.
    const copies = await Promise.all(given.map(async (file) => new File([await file.arrayBuffer()], file.name)));
    const stays = (file) => !isJson(file) && !copies.some((copy) => copy.name === file.name || isJson(copy));
    this.files = [...this.files.filter(stays), ...copies];
  }

  remove(file) {
    this.files = this.files.filter((other) => other !== file);
  }

  // The sheets are first read as they are, since their headers say which mapping is theirs.
  async reading() {
    const { files } = this;
    const plain = await post("import/preview", this.#form(""));
    if (files !== this.files) return this.reading();
    const sheet = plain.sheets.find(isOfJobs);
    // A setting that is at fault leaves no sheet, and says nothing about the file.
    const hasOtherSettings = Boolean(sheet) && this.mapping.recall(sheet);
    const columns = sheet ? this.mapping.setting(sheet) : "";
    return { ...(columns || hasOtherSettings ? await post("import/preview", this.#form(columns)) : plain), form: this.#form(columns) };
  }

  // As JSON text, or as the file itself so that the server judges its very bytes.
  async request() {
    if (byId("example").value) return example(byId("example").value);
    if (!this.files.length) throw new Error("Choose a file or an example first.");
    if (!this.areSheets) return this.files[0];
    const { questions, guesses, form } = await this.reading();
    if (questions.length || guesses.length) throw new Refusal(422, ["Answer the questions first."]);
    return (await call("import", { method: "POST", body: form })).text();
  }

  #form(columns) {
    const form = new FormData(byId("new-solve"));
    const typed = form.get("columns").trim();
    if (columns) form.set("columns", (typed.includes(";") ? typed : typed.replace(/(=[^,]*),/g, "$1;")) + ";" + columns);
    for (const file of this.files) form.append("files", file);
    return form;
  }
}
