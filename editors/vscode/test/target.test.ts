import assert from "node:assert/strict";
import { resolve } from "node:path";
import { test } from "node:test";
import { type Target, targetFor } from "../src/target";

const SCRIPT = resolve("game/enemies/orc.meow");

function target(text: string, ...files: string[]): Target {
  return targetFor(SCRIPT, text, (file) => files.some((known) => resolve(known) === file));
}

void test("F5 debugs a file's tests, else its game, else the script", () => {
  const game = ["game/game.ron", "game/main.meow", "game/catspeak-api.ron"];
  assert.deepEqual(target("hp = 1\ntest_hp = fun {}", ...game), { request: "launch", program: SCRIPT });
  assert.deepEqual(target("-- test_hp = fun {}", ...game), { request: "launch", program: resolve("game") });
  assert.deepEqual(target("hp = 1", "catspeak-api.ron"), { request: "attach" });
  assert.deepEqual(target("hp = 1", "game/main.meow"), { request: "launch", program: SCRIPT });
});
