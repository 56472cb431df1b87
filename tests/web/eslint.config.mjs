// Run from the repository's root, so that it reaches the dashboard's scripts too.
import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { curly: ["error", "multi-line"] } },
  { files: ["src/**/*.js"], languageOptions: { globals: globals.browser } },
  // Their functions run in Node, and some in the page.
  {
    files: ["tests/**/*.mjs"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
