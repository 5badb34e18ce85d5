import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

function chromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  // The headless shell is Chromium without its windows, and runs these tests in about half the time.
  const names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  return process.env.CHROMIUM ?? candidates.find(existsSync);
}

export default defineConfig({
  outputDir: "test-results",
  globalSetup: "./support/seed.ts",
  fullyParallel: true,
  forbidOnly: true,
  workers: 2,
  timeout: 180_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  use: {
    actionTimeout: 15_000,
    launchOptions: {
      executablePath: chromium(),
      args: [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--no-proxy-server",
        // A name for loopback that is not a secure context, as a server on a local network is not.
        "--host-resolver-rules=MAP *.test 127.0.0.1",
      ],
    },
  },
  projects: [
    { name: "scripts", testMatch: "*.spec.ts" },
    { name: "plain", testMatch: "*.flow.spec.ts", use: { javaScriptEnabled: false } },
    ...(process.env.SCREENSHOTS ? [{ name: "screenshots", testMatch: "screenshots.ts" }] : []),
  ],
});
