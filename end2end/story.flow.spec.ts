import { expect, PASSWORD, test } from "./support/fixtures.ts";

test("from the claim link to a custom role, the guard and Instance Access", async ({ usher, person }) => {
  await usher.start("serve", "--listen", "127.0.0.1:0");
  const [owner, joiner] = [await person({ baseURL: usher.url }), await person({ baseURL: usher.url })];

  await test.step("claim the instance and create an organization", async () => {
    await owner.open("/");
    await owner.sees("Nobody has claimed this Usher yet");
    await owner.open(usher.claimLink);
    await owner.signUp("Olivia Sample", "olivia@sample.example", "Create my account");
    await owner.sees("Create your first organization");
    await owner.fill({ Name: "Acme" });
    await owner.press("Create organization");
    await owner.sees("Acme");
    await owner.reads("Your role: Owner");
  });

  await test.step("a second person opens an invite, signs up and waits", async () => {
    await owner.follow("Invites");
    await owner.choose("Viewer");
    await owner.press("Create invite link");
    await expect(owner.page.getByRole("img", { name: "The link as a QR code" })).toBeVisible();
    await joiner.open(await owner.secret());
    await joiner.sees("Join Acme");
    await joiner.reads("Olivia Sample invites you.");
    await joiner.signUp("Jo Sample", "jo@sample.example", "Sign up and ask to join");
    await joiner.sees("Waiting for approval");
  });

  await test.step("the owner approves, and the waiting page moves on by itself", async () => {
    await owner.follow(/^Join Requests/, "Join Requests");
    await owner.press("Approve");
    await owner.isTold("Jo Sample is in, as Viewer.");
    await joiner.sees("Acme");
    await joiner.reads("You have no permissions here yet");
    const links = await joiner.page.locator("a[href^='/']").all();
    for (const link of links)
      await expect(await joiner.page.request.get((await link.getAttribute("href")) ?? "")).toBeOK();
    expect(links.length).toBeGreaterThan(5);
  });

  await test.step("change their role and tick a grant", async () => {
    await owner.follow("Access & Members");
    await owner.follow("Jo Sample");
    await owner.tab("Change access");
    await owner.choose("Operator");
    await owner.box("users:manage_permissions").check();
    await owner.preview();
    await expect(owner.page.locator(".gains")).toContainText("Assign tasks");
    await expect(owner.box("tasks:assign")).toBeDisabled();
    await owner.press("Save access");
    await owner.isTold("Jo Sample is updated.");
    await owner.tab("History");
    await owner.reads(/changed Jo Sample's role from Viewer to Operator and granted them/);
  });

  await test.step("create a custom role and give it", async () => {
    await owner.follow("Custom Roles");
    await owner.follow("New role");
    await owner.fill({ Name: "Environment Keeper", Level: "50" });
    await owner.field("Based on").selectOption("Operator");
    await owner.box("environments:manage").check();
    await owner.press("Create role");
    await owner.isTold("The role Environment Keeper is created.");
    await owner.follow("Access & Members");
    await owner.follow("Jo Sample");
    await owner.tab("Change access");
    await owner.choose("Environment Keeper");
    await owner.press("Save access");
    await owner.isTold("Jo Sample is updated.");
    await expect(owner.box("users:manage_permissions")).toBeChecked();
  });

  await test.step("what a non-owner does not hold is disabled, and the server refuses it too", async () => {
    await joiner.open("/orgs/acme/roles/new");
    await expect(joiner.box("environments:manage")).toBeEnabled();
    await expect(joiner.box("pipelines:write")).toBeDisabled();
    await expect(joiner.permission("pipelines:write")).toContainText("because you do not hold it yourself");
    await joiner.field("Based on").selectOption("Admin");
    await joiner.preview();
    await expect(joiner.page.locator(".effect")).toContainText(
      "Only an owner can define a role above their own level.",
    );
    await joiner.fill({ Level: "0" });
    await joiner.preview();
    await expect(joiner.page.locator(".effect")).toContainText("You cannot give more than you hold.");

    const form = Object.entries({ org: "acme", id: "new", name: "Sneaky", permissions: "pipelines:write" });
    const skipped = await joiner.page.request.post("/fn/role/save", { data: { form } });
    expect(skipped.status()).toBe(403);
    expect(await skipped.json()).toMatchObject({ code: "escalation", rule: "reach", missing: ["pipelines:write"] });
    expect(await joiner.open("/orgs/acme/roles/sneaky")).toBe(404);
    expect(await joiner.open("/admin")).toBe(403);
  });

  await test.step("the instance admin resets a password, promotes, and leaves", async () => {
    await owner.page.getByLabel("Account menu").click();
    await owner.follow("Instance Access");
    await owner.follow("Jo Sample");
    await owner.press("Make a reset link");
    const phone = await person({ baseURL: usher.url });
    await phone.open(await owner.secret());
    await phone.fill({ "New password": `${PASSWORD} 2` });
    await phone.press("Set password");
    await phone.sees("Your organizations");
    await joiner.open("/orgs/acme");
    await joiner.sees("Sign in");
    await joiner.fill({ Email: " JO@sample.example", Password: `${PASSWORD} 2` });
    await joiner.press("Sign in");
    await joiner.sees("Acme");

    await owner.follow("Change role", "Jo Sample");
    await owner.field("Role in Acme").selectOption("Owner");
    await owner.press("Give this role");
    await owner.isTold("Jo Sample is now Owner there.");
    await owner.follow("Instance Access");
    await owner.follow("Olivia Sample");
    await owner.press("Remove", owner.row("Acme"));
    await owner.press("End membership");
    await owner.isTold("The membership has ended.");
    await owner.follow("Instance Access");
    await owner.follow("Organizations", "Instance Access");
    await owner.follow("Acme");
    await owner.reads("You are here as an instance admin, not as a member of Acme.");
  });
});
