import js from "@eslint/js";
import globals from "globals";

// The page's first scripts are older than the linter, and are left as they are. Every other file is checked.
const UNCHECKED = [
  "api", "board", "chart", "colours", "comparison", "detail", "difference", "dom", "drawing", "editor", "examples", "gestures", "legend",
  "list", "main", "mapping", "news", "orders", "plan", "preview", "sources", "submit", "summary", "timescale", "wording",
];

export default [
  { ignores: [".venv", "build", ...UNCHECKED.map((name) => `app/ui/static/${name}.js`)] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser }, rules: { eqeqeq: "error", "prefer-const": "error", "no-shadow": "error", "no-var": "error" } },
];
