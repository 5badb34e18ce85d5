// Runs the nginx configuration of the manual, with TLS, on loopback.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { expect } from "@playwright/test";

const CERTIFICATE =
  "req -x509 -newkey rsa:2048 -nodes -subj /CN=usher.test -keyout key.pem -out cert.pem " +
  "-addext subjectAltName=DNS:usher.test,IP:127.0.0.1 -addext basicConstraints=CA:FALSE";

/** nginx cannot pick a port itself, so it listens on a socket file, behind a port that is held from the start. */
export class Nginx {
  private process?: ChildProcess;
  private readonly front = createServer((client) => pipeline(client, connect(this.path("socket")), client, () => {}));

  constructor(private readonly folder: string) {}

  path(name: string): string {
    return join(this.folder, name);
  }

  async reservePort(): Promise<number> {
    await once(this.front.listen(0, "127.0.0.1"), "listening");
    return (this.front.address() as AddressInfo).port;
  }

  async start(upstream: string): Promise<void> {
    execFileSync("openssl", CERTIFICATE.split(" "), { cwd: this.folder, stdio: "ignore" });
    const server = (readFileSync("docs/operations.md", "utf8").match(/```nginx\n([^`]*)```/)?.[1] ?? "")
      .replace("listen 443", `listen unix:${this.path("socket")}`)
      .replaceAll("/etc/ssl/usher", this.folder)
      .replace("http://127.0.0.1:3000", upstream);
    const kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
    const temporary = kinds.map((kind) => `${kind}_temp_path ${this.folder};`).join(" ");
    const top = `daemon off; master_process off; pid ${this.path("pid")}; error_log ${this.path("error.log")};`;
    writeFileSync(this.path("nginx.conf"), `${top} events {} http { ${temporary} ${server} }`);
    const env = { PATH: `${process.env.PATH}:/usr/sbin` };
    this.process = spawn("nginx", ["-e", "stderr", "-c", this.path("nginx.conf")], { env, stdio: "inherit" });
    await expect.poll(() => existsSync(this.path("pid"))).toBe(true);
  }

  async stop(): Promise<void> {
    this.front.close();
    if (this.process?.kill()) await once(this.process, "exit");
  }
}
