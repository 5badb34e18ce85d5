// Applications that sign in through Usher: the example, and Apache and oauth2-proxy with the manual's configuration.

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect } from "./fixtures.ts";
import { test as base, type Site } from "./site.ts";

let nextPort = 17_000;

/** For a server that cannot pick its own port. A loopback address made from this process's id is nobody else's. */
function ownUrl(): string {
  const { pid } = process;
  return `http://127.${64 + (pid >> 16)}.${(pid >> 8) & 255}.${pid & 255}:${nextPort++}`;
}

class Program {
  readonly url = ownUrl();
  output = "";
  private process?: ChildProcess;

  protected run([program, ...args]: string[], env: Record<string, string> = {}): void {
    this.process = spawn(program, args, { env, stdio: ["ignore", "pipe", "inherit"] });
    this.process.stdout?.on("data", (chunk) => {
      this.output += chunk;
    });
  }

  async stop(): Promise<void> {
    if (this.process?.kill()) await once(this.process, "exit");
  }
}

export class Notes extends Program {
  /** The owner sets it up in the console, as far as that has pages for it. */
  async start({ owner }: Site): Promise<void> {
    const data = readFileSync("examples/notes.toml");
    await expect(await owner.page.request.post("/api/v1/orgs/acme/pack/apply", { data })).toBeOK();
    const { body } = await owner.api("POST", "/orgs/acme/org-tokens", {
      name: "Notes",
      scopes: ["console:decisions.ask"],
    });
    await owner.open("/orgs/acme/webhooks");
    await owner.press("Add a webhook");
    await owner.fill({ Address: `${this.url}/events`, "Events (optional)": "member" });
    await owner.press("Add webhook");
    const NOTES_WEBHOOK_SECRET = await owner.secret();
    const redirect_uris = [`${this.url}/callback`];
    await owner.open("/orgs/acme/applications");
    await owner.press("Add an application");
    await owner.fill({ Name: "Notes", Address: this.url, "Redirect URIs": redirect_uris[0] });
    await owner.press("Add application");
    await owner.reads("Give these to Notes");
    const [issuer, client_id, client_secret] = await Promise.all(
      ["Issuer", "Client id", "Client secret"].map((it) => owner.field(it).inputValue()),
    );
    const NOTES_CLIENT = JSON.stringify({ issuer, client_id, client_secret, url: this.url, redirect_uris });
    this.run([process.execPath, "examples/notes.mjs"], { NOTES_CLIENT, NOTES_TOKEN: body.token, NOTES_WEBHOOK_SECRET });
    await expect.poll(() => this.output, { timeout: 60_000 }).toContain("listening");
  }
}

/** Stands before a page that greets whomever it names, with the manual's configuration. */
class Gateway extends Program {
  private readonly behind = createServer(({ headers }, response) =>
    response.setHeader("content-type", "text/html").end(`<h1>Hello ${headers["x-forwarded-user"]}</h1>`),
  );

  /** Registers it, and fills in the manual's block of that language. */
  protected async recipe({ owner }: Site, language: string, callback: string): Promise<string> {
    await once(this.behind.listen(0, "127.0.0.1").unref(), "listening");
    const { body } = await owner.api("POST", "/orgs/acme/applications", {
      name: "Wiki",
      url: this.url,
      redirect_uris: [this.url + callback],
    });
    const [, rest] = readFileSync("docs/applications.md", "utf8").split(`\`\`\`${language}\n`);
    return rest
      .split("```")[0]
      .replace("https://access.example.com", body.issuer)
      .replace("https://wiki.example.com", this.url)
      .replace("CLIENT_ID", body.client_id)
      .replace("CLIENT_SECRET", body.client_secret)
      .replace("8080", `${(this.behind.address() as AddressInfo).port}`);
  }
}

export class Oauth2Proxy extends Gateway {
  async start(site: Site, folder: string): Promise<void> {
    const recipe = await this.recipe(site, "toml", "/oauth2/callback");
    const config = join(folder, "oauth2-proxy.cfg");
    writeFileSync(config, recipe.replace("32_RANDOM_CHARACTERS", "sample-secret-".padEnd(32, "0")));
    const flags = [`--http-address=${new URL(this.url).host}`, "--cookie-secure=false", "--errors-to-info-log"];
    const PATH = `${process.env.CARGO_TARGET_DIR ?? "target"}/oauth2-proxy/bin:${process.env.PATH}`;
    this.run(["oauth2-proxy", `--config=${config}`, ...flags], { PATH });
    await expect(async () => expect((await fetch(`${this.url}/ping`)).ok).toBe(true)).toPass();
  }
}

const MODULES = "mpm_event authn_core authz_core authz_user proxy proxy_http auth_openidc".split(" ");

export class Apache extends Gateway {
  async start(site: Site, folder: string): Promise<void> {
    const recipe = await this.recipe(site, "apache", "/signed-in");
    const lines = [
      ...MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`),
      ...(process.getuid?.() === 0 ? ["User nobody", "Group nogroup"] : []),
      `Listen ${new URL(this.url).host}`,
      `ServerName ${this.url}`,
      "PidFile pid",
      "DefaultRuntimeDir .",
      "ErrorLog error.log",
    ];
    writeFileSync(join(folder, "apache.conf"), [...lines, recipe].join("\n"));
    // Apache stops by signalling its whole process group.
    this.run(["/usr/bin/setsid", "/usr/sbin/apache2", "-d", folder, "-f", "apache.conf", "-DFOREGROUND"]);
    await expect.poll(() => existsSync(join(folder, "pid"))).toBe(true);
  }
}

export const test = base.extend<{ notes: Notes; apache: Apache; oauth2Proxy: Oauth2Proxy }>({
  notes: async ({ site }, use) => {
    const notes = new Notes();
    await notes.start(site);
    await use(notes);
    await notes.stop();
  },
  apache: async ({ site, usher }, use) => {
    const apache = new Apache();
    await apache.start(site, usher.folder);
    await use(apache);
    await apache.stop();
  },
  oauth2Proxy: async ({ site, usher }, use) => {
    const proxy = new Oauth2Proxy();
    await proxy.start(site, usher.folder);
    await use(proxy);
    await proxy.stop();
  },
});
