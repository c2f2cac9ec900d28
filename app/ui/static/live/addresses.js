// The page's addresses. After the #, they are those of the API.

export const planPath = (name) => `plans/${encodeURIComponent(name)}`;
export const terminalPath = (name, factory, unit) => `${planPath(name)}/terminal?${new URLSearchParams({ factory, unit })}`;

// `against` is another solve's id, empty for none, or undefined for a re-plan's parent.
export const addressOf = (path, against) => `#/${path}${against === undefined ? "" : `?against=${against}`}`;

// Returns {solve} or {plan}, with `against`; {plan, factory, unit} for a terminal; and nothing of these for the home page.
export function readAddress(hash) {
  const [, kind, name, isTerminal, query] = hash.match(/^#\/(solves|plans)\/([^/?]+)(\/terminal)?(?:\?(.*))?$/) ?? [];
  const parameters = new URLSearchParams(query);
  const against = parameters.get("against")?.replace(/\W/g, "");
  if (kind !== "plans") return kind ? { solve: name.replace(/\W/g, "_"), against } : {};
  const plan = new URLSearchParams(`name=${name.replace(/[+&]/g, encodeURIComponent)}`).get("name"); // this forgives a stray %
  return isTerminal ? { plan, factory: parameters.get("factory") ?? "", unit: parameters.get("unit") ?? "" } : { plan, against };
}
