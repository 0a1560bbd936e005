// Paths are from the top of the checkout, where `npm run lint` runs ESLint.

import js from "@eslint/js";
import globals from "globals";

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe"];

export default [
  js.configs.recommended,
  {
    rules: { eqeqeq: "error", "no-shadow": "error", "no-var": "error", "prefer-const": "error" },
  },
  {
    files: ["internal/daemon/web/static/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-restricted-properties": ["error", ...markup.map((property) => ({ property, message: "Names must stay text: use dom.js." }))],
    },
  },
  {
    files: ["test/service/page/*.js"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
