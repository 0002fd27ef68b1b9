// @ts-check
// Starts `janusc lsp` for Algol W, Fortran and Janus.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  /** @type {string[]} */
  const [command, ...args] = workspace.getConfiguration("janusc").get("command", []);
  const documentSelector = ["algolw", "janus", "FortranFixedForm"];
  const client = new LanguageClient("janusc", { command, args }, { documentSelector });
  context.subscriptions.push(client);
  await client.start();
};
