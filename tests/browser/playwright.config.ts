import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

/** The browser named in `CHROMIUM`, or else the first on the path. */
function chromium(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (found === undefined) {
    throw new Error("install Chromium, or set CHROMIUM to its path");
  }
  return found;
}

export default defineConfig({
  reporter: "list",
  forbidOnly: true,
  timeout: 180_000,
  fullyParallel: true,
  workers: 2,
  use: {
    launchOptions: {
      executablePath: chromium(),
      args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
    },
  },
});
