// Runs the real binary on loopback, in a folder of its own.

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

export const BINARY = resolve(process.env.USHER_BIN ?? "target/debug/usher");

export class Usher {
  url = "";
  claimLink = "";
  readonly folder = mkdtempSync(join(tmpdir(), "usher-"));
  private process?: ChildProcess;

  async start(...command: string[]): Promise<this> {
    // An inherited USHER_DATABASE_URL would point the tests at a real database.
    const env = { TMPDIR: this.folder };
    const child = spawn(BINARY, command, { cwd: this.folder, env, stdio: ["ignore", "pipe", "ignore"] });
    this.process = child;
    for await (const line of createInterface(child.stdout)) {
      this.claimLink = line.match(/\S+\/claim\/\S+/)?.[0] ?? this.claimLink;
      this.url = line.match(/^listening on (\S+)/)?.[1] ?? "";
      if (this.url) return this;
    }
    throw new Error(`usher ${command.join(" ")} did not start`);
  }

  /** With the demo's sample data, as `seed.ts` has left it. */
  async startSeeded(): Promise<this> {
    if (!process.env.USHER_SEEDED) throw new Error("the demo has not been seeded");
    cpSync(process.env.USHER_SEEDED, this.folder, { recursive: true });
    return this.start("serve", "--listen", "127.0.0.1:0");
  }

  async stop(): Promise<void> {
    if (this.process?.kill()) await once(this.process, "exit");
    rmSync(this.folder, { recursive: true, force: true });
  }
}
