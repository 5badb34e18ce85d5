// An instance with a provider and a mail server. Its owner, Olivia, is also its instance admin.

import { createHmac } from "node:crypto";
import { test as base, expect, PASSWORD, type Person } from "./fixtures.ts";
import { CLIENT, Idp, Mailbox } from "./peers.ts";

export const OWNER = "olivia@corp.test";

/** What an authenticator app shows for this key, as RFC 6238 has it. `ahead` counts steps of 30 seconds. */
export function code(key: string, ahead = 0): string {
  const bits = [...key].map((letter) =>
    "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0"),
  );
  const seed = Buffer.from((bits.join("").match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2)));
  const step = Buffer.alloc(8);
  step.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + ahead));
  const hash = createHmac("sha1", seed).update(step).digest();
  return String((hash.readUInt32BE(hash[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

export class Site {
  constructor(
    readonly owner: Person,
    readonly idp: Idp,
    readonly mailbox: Mailbox,
    readonly visitor: (path: string) => Promise<Person>,
  ) {}

  async addProvider(fields: object = {}): Promise<void> {
    const body = { key: "acme", name: "Sample ID", issuer: this.idp.url, domains: ["corp.test"], ...CLIENT, ...fields };
    expect((await this.owner.api("POST", "/orgs/acme/providers", body)).status).toBe(201);
  }

  /** Follows a link to the provider, and signs in there. */
  async through(person: Person, link: string, name: string): Promise<void> {
    await person.page.getByRole("link", { name: link, exact: true }).click();
    await this.atProvider(person, name);
  }

  /** Signs in at the provider, and comes back. */
  async atProvider(person: Person, name: string): Promise<void> {
    await this.signInAtProvider(person, name);
    await person.page.waitForURL(/localhost/);
    await person.ready();
  }

  async signInAtProvider(person: Person, name: string): Promise<void> {
    await person.page.getByPlaceholder("Enter any login").fill(name);
    await person.page.getByPlaceholder("and password").fill("any");
    await person.press("Sign-in");
    await person.press("Continue");
  }

  async idOf(email: string): Promise<string> {
    return (await this.owner.api("GET", `/orgs/acme/members?q=${email}`)).body.items[0].id;
  }

  async signIn(email: string, path = "/login"): Promise<Person> {
    const person = await this.visitor(path);
    await person.fill({ Email: email, Password: PASSWORD });
    await person.press("Sign in");
    return person;
  }

  /** A member with a password, who is signed in. */
  async member(email: string): Promise<Person> {
    const { token } = (await this.owner.api("POST", "/orgs/acme/invites", { email })).body;
    const person = await this.visitor("/login");
    await person.api("POST", `/invites/${token}/accept`, { email, name: "Sample Member", password: PASSWORD });
    return person;
  }

  /** Waits for the mail, and returns it with its link. */
  async mail(to: string, subject: RegExp) {
    const find = () => this.mailbox.mails.find((it) => it.recipient === to && subject.test(it.subject ?? ""));
    await expect.poll(find).toBeDefined();
    return { ...find(), link: find()?.text?.match(/^http\S+/m)?.[0] ?? "" };
  }
}

/** On the Security page. Returns the key, and leaves the recovery codes showing. */
export async function addApp(person: Person, look: (name: string) => Promise<void> = async () => {}): Promise<string> {
  await person.press("Add an app");
  await person.fill({ "Current password": PASSWORD });
  await person.press("Show my key");
  const key = await person.secret();
  await look("app");
  await person.fill({ Code: code(key) });
  await person.press("Confirm");
  await person.reads("Your recovery codes");
  return key;
}

export const test = base.extend<{ site: Site }>({
  site: async ({ usher, person }, use) => {
    const mailbox = await new Mailbox().start();
    const mail = ["--smtp-url", mailbox.url, "--mail-from", "Usher <usher@sample.example>"];
    await usher.start("serve", "--listen", "localhost:0", "--allow-outbound", "127.0.0.0/8", ...mail);
    const url = new URL(usher.claimLink).origin;
    const idp = await new Idp().start(["acme", "sso"].map((key) => `${url}/sso/${key}/callback`));
    const visitor = async (path: string) => {
      const one = await person({ baseURL: url });
      await one.open(path);
      return one;
    };
    const owner = await visitor("/login");
    await owner.api("POST", new URL(usher.claimLink).pathname, {
      name: "Olivia Sample",
      email: OWNER,
      password: PASSWORD,
    });
    await owner.api("POST", "/orgs", { key: "acme", name: "Sample Acme" });
    await use(new Site(owner, idp, mailbox, visitor));
    idp.stop();
    mailbox.stop();
  },
});
