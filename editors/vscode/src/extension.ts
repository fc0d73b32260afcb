// Starts `catspeak lsp` and `catspeak dap`, which do all the work.

import { type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import { registerDebugger } from "./debug";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(...registerDebugger());
  const gameFiles = workspace.createFileSystemWatcher("**/{catspeak-api,mod}.ron");
  const start = async (): Promise<void> => {
    await deactivate();
    const settings = workspace.getConfiguration("catspeak");
    const command = settings.get("path", "catspeak");
    const api = settings.get<string>("api", "");
    client = new LanguageClient(
      "catspeak",
      "Catspeak",
      { command, args: api === "" ? ["lsp"] : ["lsp", "--api", api] },
      { documentSelector: [{ language: "catspeak" }], synchronize: { fileEvents: gameFiles } },
    );
    try {
      await client.start();
    } catch {
      void window.showErrorMessage(
        `Cannot start "${command} lsp". Install catspeak, or give its path in the setting catspeak.path.`,
      );
    }
  };
  const settingsListener = workspace.onDidChangeConfiguration(async (change) => {
    if (change.affectsConfiguration("catspeak")) {
      await start();
    }
  });
  context.subscriptions.push(gameFiles, settingsListener);
  await start();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}
