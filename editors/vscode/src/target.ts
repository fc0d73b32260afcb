// What F5 debugs when there is no launch.json.

import { dirname, join } from "node:path";

export type Target = { request: "launch"; program: string } | { request: "attach" };

const TEST = /^(test_\w*\s*=\s*fun\b|fun\s+test_)/m;

export function targetFor(script: string, text: string, exists: (file: string) => boolean): Target {
  if (TEST.test(text)) {
    return { request: "launch", program: script };
  }
  for (let folder = dirname(script), inner = script; folder !== inner; inner = folder, folder = dirname(folder)) {
    if (exists(join(folder, "game.ron")) && exists(join(folder, "main.meow"))) {
      return { request: "launch", program: folder };
    }
    // The script is for a game that is written in Rust, and cannot run without it.
    if (exists(join(folder, "catspeak-api.ron"))) {
      return { request: "attach" };
    }
  }
  return { request: "launch", program: script };
}
