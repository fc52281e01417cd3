import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
/** Starts and stops wait for one another, so that no two servers run at once. */
let lastChange: Promise<void> = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("relc.restart", restart),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("relc.path")) {
        void restart();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return lastChange.then(stop);
}

function restart(): Promise<void> {
  lastChange = lastChange.then(stop).then(start);
  return lastChange;
}

async function start(): Promise<void> {
  const command = workspace.getConfiguration("relc").get<string>("path") || "relc";
  client = new LanguageClient("relc", { command, args: ["lsp"] }, { documentSelector: [{ language: "rel" }] });
  try {
    await client.start();
  } catch {
    void offerSettings(command);
  }
}

async function stop(): Promise<void> {
  const stopping = client;
  client = undefined;
  // A client that never started refuses to stop, and has nothing to stop.
  await stopping?.dispose().catch(() => undefined);
}

async function offerSettings(command: string): Promise<void> {
  const message = `Cannot start "${command} lsp". Install relc, or give its full path in the setting relc.path.`;
  if (await window.showErrorMessage(message, "Open settings")) {
    await commands.executeCommand("workbench.action.openSettings", "relc.path");
  }
}
