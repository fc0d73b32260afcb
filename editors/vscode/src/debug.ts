// Hands debugging to `catspeak dap`.

import { existsSync } from "node:fs";
import {
  DebugAdapterExecutable,
  type DebugConfiguration,
  type Disposable,
  type WorkspaceFolder,
  debug,
  window,
  workspace,
} from "vscode";
import { targetFor } from "./target";

function resolveDebugConfiguration(
  folder: WorkspaceFolder | undefined,
  given: Partial<DebugConfiguration>,
): DebugConfiguration | undefined {
  const defaults = { type: "catspeak", name: "Catspeak", cwd: folder?.uri.fsPath };
  if (given.request !== undefined) {
    return { ...defaults, ...given, request: given.request };
  }
  const script = window.activeTextEditor?.document;
  if (script === undefined || script.isUntitled || !script.languageId.startsWith("catspeak")) {
    void window.showErrorMessage("To debug, open a Catspeak script that has been saved.");
    return undefined;
  }
  return { ...defaults, ...given, ...targetFor(script.fileName, script.getText(), existsSync) };
}

function createDebugAdapterDescriptor(): DebugAdapterExecutable {
  return new DebugAdapterExecutable(workspace.getConfiguration("catspeak").get("path", "catspeak"), ["dap"]);
}

export function registerDebugger(): Disposable[] {
  return [
    debug.registerDebugConfigurationProvider("catspeak", { resolveDebugConfiguration }),
    debug.registerDebugAdapterDescriptorFactory("catspeak", { createDebugAdapterDescriptor }),
  ];
}
