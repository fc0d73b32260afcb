// Runs the grammar through the tokenizer that VS Code itself uses.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, Registry, parseRawGrammar } from "vscode-textmate";

const GRAMMAR = "syntaxes/catspeak.tmLanguage.json";
const SCRIPT_FOLDERS = ["../../assets", "../../benches/programs"];

const engine = readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new Registry({
  onigLib: loadWASM(engine).then(() => ({ createOnigScanner, createOnigString })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(GRAMMAR, "utf8"), GRAMMAR)),
});

/** Each token's text and innermost scope, and how many scopes are still open at the end. */
async function tokenize(source: string): Promise<{ tokens: string[]; open: number }> {
  const grammar = await registry.loadGrammar("source.catspeak");
  assert.ok(grammar);
  const tokens = [];
  let stack = INITIAL;
  for (const line of source.split("\n")) {
    const result = grammar.tokenizeLine(line, stack);
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      tokens.push(`${line.slice(startIndex, endIndex)} ${scopes.at(-1) ?? ""}`);
    }
    stack = result.ruleStack;
  }
  return { tokens, open: stack.depth - 1 };
}

const cases: [source: string, token: string, scope: string][] = [
  ['a --"b', '--"b', "comment.line.double-dash"],
  ['"--" a', "--", "string.quoted.double"],
  ['"a\\"b"', '\\"', "constant.character.escape"],
  ['"a\nlet"', "let", "string.quoted.double"],
  ['@"\\" let', "let", "storage.type"],
  ["'\"' let", "let", "storage.type"],
  ["''' a", "'''", "string.quoted.single"],
  ['$"{ {a: 1}.a + self }"', "self", "variable.language"],
  ['$"\\{self}"', "self}", "string.interpolated"],
  ["0..10", "10", "constant.numeric"],
  ["0..n", "n", "variable.other"],
  ["1_000.5", "1_000.5", "constant.numeric"],
  ["0xFF", "0xFF", "constant.numeric"],
  ["#ff8800", "#ff8800", "constant.other.color"],
  ["`a--b`", "`a--b`", "variable.other.raw"],
  ["a.catch", "catch", "variable.other.property"],
  ["{ if: 1 }", "if", "variable.other.property"],
  ["if (a) {}", "if", "keyword.control"],
  ["iffy", "iffy", "variable.other"],
  ["import a::b as c", "as", "keyword.control"],
  ["case = 1", "case", "variable.other"],
  ["heal = fun {}", "heal", "entity.name.function"],
  ["a::heal(1)", "heal", "entity.name.function"],
  ["a // b", "//", "keyword.operator"],
];

for (const [source, token, scope] of cases) {
  void test(`${token} in ${JSON.stringify(source)} is ${scope}`, async () => {
    const { tokens, open } = await tokenize(source);
    assert.ok(tokens.includes(`${token} ${scope}.catspeak`), tokens.join("\n"));
    assert.equal(open, 0);
  });
}

void test("the project's scripts leave no string or block open", async () => {
  const inFolder = (folder: string): string[] =>
    readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));
  const scripts = SCRIPT_FOLDERS.flatMap(inFolder).filter((name) => name.endsWith(".meow"));
  assert.notEqual(scripts.length, 0);
  for (const script of scripts) {
    assert.equal((await tokenize(readFileSync(script, "utf8"))).open, 0, script);
  }
});
