import { readFileSync } from "node:fs";
import { expect, PASSWORD, test } from "./support/fixtures.ts";

test("a failed form keeps what was typed, with its message by the field", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/invites");
  await owner.choose("Admin");
  await owner.page.getByText("Uses, lifetime and message").click();
  const message = "</textarea><b>Hello</b> &amp; welcome";
  await owner.fill({ "Email addresses": "not an address", Message: message });
  await owner.press("Create invite link");
  await expect(owner.field("Email addresses")).toHaveAttribute("aria-invalid", "true");
  await expect(owner.field("Email addresses")).toHaveAccessibleDescription(/Enter an email address/);
  await expect(owner.field("Email addresses")).toHaveValue("not an address");
  await expect(owner.page.getByLabel("Message", { exact: true })).toHaveValue(message);
  await expect(owner.page.getByRole("radio", { name: /^Admin/ })).toBeChecked();

  await owner.open("/orgs/company/settings");
  await owner.press("Delete");
  await owner.fill({ "Type “Sample Company” to confirm": "sample" });
  await owner.press("Delete organization");
  await owner.reads("That is not the organization's name.");
  await owner.fill({ "Type “Sample Company” to confirm": "Sample Company" });
  await owner.press("Delete organization");
  await owner.isTold("Sample Company is deleted.");
});

test("an edit of a record that changed meanwhile is refused, and says what changed", async ({ sample }) => {
  const [owner, other] = [
    await sample("owner", "/orgs/company/members"),
    await sample("admin", "/orgs/company/members"),
  ];
  for (const editor of [owner, other]) {
    await editor.follow("Ana Sample");
    await editor.tab("Change access");
  }
  await other.choose("Viewer");
  await other.press("Save access");
  await other.isTold("Ana Sample is updated.");
  await owner.choose("Admin");
  await owner.press("Save access");
  await owner.reads(/Meanwhile, Adam Admin changed Ana Sample's role from Operator to Viewer/);
  await owner.reads("Saved now: Viewer");
  await expect(owner.page.getByRole("radio", { name: /^Admin/ })).toBeChecked();
  await owner.follow("load the latest version", "Ana Sample");
  await expect(owner.page.getByRole("radio", { name: /^Viewer/ })).toBeChecked();
});

test("a request that someone else decided meanwhile says so", async ({ sample }) => {
  const path = "/orgs/company/join-requests?kind=human";
  const [owner, other] = [await sample("owner", path), await sample("admin", path)];
  await other.press("Approve");
  await other.isTold("Wendy Waiting is in");
  await owner.press("Approve");
  await owner.reads("This request was already approved by Adam Admin.");
});

test("a dead link says why, and whom to ask", async ({ sample, person }) => {
  const [owner, invitee] = [await sample("owner", "/orgs/company/invites"), await person()];
  await owner.fill({ "Email addresses": "late@sample.example" });
  await owner.press("Create invite link");
  const link = await owner.secret();
  await owner.press("Revoke", owner.row("late@sample.example"));
  await owner.press("Revoke invite");
  await owner.isTold("The invite is revoked.");
  expect(await invitee.open(link)).toBe(410);
  await invitee.reads("This invite was revoked. Ask Olivia Owner of Sample Company for a new link.");
});

test("someone with an account signs in from an invite and comes straight back", async ({ sample, person }) => {
  const [owner, invitee] = [await sample("owner", "/orgs/company"), await person()];
  const { body } = await owner.api("POST", "/orgs/company/invites", { email: "instance@sample.example" });
  await invitee.open(body.url);
  await invitee.follow("Sign in");
  await invitee.fill({ Email: "instance@sample.example", Password: PASSWORD });
  await invitee.press("Sign in");
  await invitee.sees("Join Sample Company");
  await invitee.press("Join");
  await invitee.reads("Your role: Operator");
});

test("the account page changes name, picture and password, and signs a device out", async ({ sample }) => {
  const [phone, person] = [await sample("member", "/"), await sample("member", "/account")];
  await person.fill({ "Display name": "Mei Renamed" });
  await person.press("Save name");
  await person.isTold("Your name is saved.");
  await person
    .field("New picture")
    .setInputFiles({ name: "me.png", mimeType: "image/png", buffer: readFileSync("README.md") });
  await person.press("Upload picture");
  await person.reads("This file is not a picture");
  await person
    .field("New picture")
    .setInputFiles({ name: "me.png", mimeType: "image/png", buffer: await phone.page.screenshot() });
  await person.press("Upload picture");
  await person.isTold("Your picture is saved.");
  await expect(person.page.locator("main .avatar img")).toHaveJSProperty("naturalWidth", 128);
  await person.ready();
  await person.press("Sign out", person.page.getByRole("table"));
  await person.isTold("That device is signed out.");
  await phone.open("/account");
  await phone.sees("Sign in");
  await person.fill({ "Current password": PASSWORD, "New password": `${PASSWORD} 2` });
  await person.press("Change password");
  await person.isTold("Your password is changed");
  await person.page.getByLabel("Account menu").click();
  await person.press("Sign out");
  await person.sees("Sign in");
});

test("members are suspended in bulk, and a role is deleted with reassignment", async ({ sample }) => {
  const owner = await sample("owner", "/orgs/company/members");
  for (const name of ["Ana Sample", "Dara Sample"]) await owner.field(`Select ${name}`).check();
  await owner.field("Change the selected members").selectOption("Suspend them");
  await owner.press("Apply");
  await owner.isTold("2 members updated.");
  await expect(owner.row("Dara Sample")).toContainText("Suspended");

  await owner.open("/orgs/company/roles/release-manager");
  await owner.press("Delete");
  await owner.press("Delete role");
  await owner.reads("This role is in use by 2 members.");
  await owner.field("Move its holders to").selectOption("Viewer");
  await owner.press("Delete role");
  await owner.isTold("The role is deleted.");
  await owner.follow("Access & Members");
  await expect(owner.row("Bo Sample")).toContainText("Viewer");
});

test("a token is shown once, works, and is revoked", async ({ sample, request, usher }) => {
  const member = await sample("member", "/orgs/company/tokens");
  await member.press("New personal token");
  await member.fill({ Name: "Laptop" });
  await member.press("Create");
  await member.reads("Tick at least one permission.");
  await member.box("console:org.view").check();
  await member.press("Create");
  const headers = { authorization: `Bearer ${await member.secret()}` };
  const status = async () => (await request.get(`${usher.url}/api/v1/orgs/company`, { headers })).status();
  expect(await status()).toBe(200);
  await member.press("Revoke", member.row("Laptop"));
  await member.press("Revoke token");
  await member.isTold("It is revoked.");
  expect(await status()).toBe(401);
});
