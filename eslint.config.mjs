// The page joins its scripts into one, so each may use the others' top-level names.
import { readdirSync, readFileSync } from "node:fs";
import js from "@eslint/js";

const FOLDER = "src/shrinkomics/report/page/templates/js";
// A study's page has only these, and no D3.
const ON_EVERY_PAGE = ["elements.js", "embedding.js", "tables.js"];
// Not all of the browser's names: `name`, `length` or `top` would pass for a variable that was forgotten.
const BROWSER = [
  "atob",
  "DecompressionStream",
  "document",
  "matchMedia",
  "Option",
  "requestAnimationFrame",
  "ResizeObserver",
  "Response",
  "XMLSerializer",
];
const DECLARATION = /^(?:const|let|class|(?:async )?function) (\w+)/gm;

const folder = new URL(`${FOLDER}/`, import.meta.url);
const scripts = readdirSync(folder).filter((script) => script.endsWith(".js"));
const textOf = (script) => readFileSync(new URL(script, folder), "utf8");
const declaredIn = (script) => [...textOf(script).matchAll(DECLARATION)].map((match) => match[1]);

function settingsOf(script) {
  const others = scripts.filter((other) => other !== script);
  const shared = ON_EVERY_PAGE.includes(script)
    ? others.filter((other) => ON_EVERY_PAGE.includes(other)).flatMap(declaredIn)
    : ["d3", ...others.flatMap(declaredIn)];
  const wordsElsewhere = new Set(others.flatMap((other) => textOf(other).match(/\w+/g)));
  const exported = declaredIn(script).filter((name) => wordsElsewhere.has(name));
  return {
    files: [`${FOLDER}/${script}`],
    languageOptions: {
      sourceType: "script",
      parserOptions: { ecmaFeatures: { impliedStrict: true } },
      globals: Object.fromEntries([...BROWSER, ...shared].map((name) => [name, "readonly"])),
    },
    rules: { "no-unused-vars": ["error", { varsIgnorePattern: `^(${exported.join("|")})$` }] },
  };
}

export default [js.configs.recommended, ...scripts.map(settingsOf)];
