//! An instance with one of everything, so that every route and page has something real to be about.

use super::*;

pub struct Furnished {
    pub app: App,
    /// A person with an account, a grant, a space role and a history.
    pub person: Client,
    /// Someone whose join request waits.
    pub waiting: Client,
    ids: Vec<(&'static str, String)>,
}

impl Furnished {
    /// Every name, description and message is `words`.
    pub fn new(words: &str) -> Self {
        Self::on(Database::migrated(), words)
    }

    pub fn on(db: Database, words: &str) -> Self {
        let app = App::on(db, "company", None);
        let (owner, admin) = (&app.owner, &app.admin);
        let id = |made: Value| text(&made["id"]);
        let quoted = json!(words);
        let pack = format!(
            "name = {quoted}\ndescription = {quoted}\nspace_label = {quoted}\n{}\n[permissions.extra]\ndescription = {quoted}\ndomain = {quoted}\n",
            owner.ask("GET O/pack").text().split_once("\n\n").unwrap().1
        );
        owner.send("POST O/pack/apply?replace=true", "text/plain", pack.into()).is(200);
        for client in [owner, admin] {
            client.ok("PATCH /me", json!({ "name": words }));
        }
        owner.ok("PATCH O", json!({ "name": words }));
        for key in ["deleted", "purged"] {
            admin.ok("POST /orgs", json!({ "key": key, "name": words }));
            admin.in_org(key).ask("DELETE O").is(204);
        }
        admin.ask("DELETE /admin/deleted-orgs/purged").is(204);
        owner.ok("POST O/spaces", json!({ "key": "red", "name": words }));
        owner.ok("POST O/roles", json!({ "key": "custom", "name": words, "description": words, "permissions": ["extra"], "skills": [words], "tools": [words] }));
        owner.ok("POST O/space-roles", json!({ "key": "custom", "name": words, "description": words }));
        let person = app.join_with(json!({ "role": "viewer", "spaces": { "red": "viewer" } }));
        person.ok("PATCH /me", json!({ "name": words }));
        let agent = app.add(
            json!({ "kind": "agent", "name": words, "role": "custom", "external_id": words, "reports_to": person.id }),
        );
        let grant = json!({ "permission": "extra", "limit": { "subtree": [agent] }, "expires_at": app.in_time(DAY) });
        owner.change(&person.id, json!({ "role": "operator", "grants": [grant] })).is(200);
        let seq = app.events("")[0]["seq"].to_string();
        let invite =
            app.invite(json!({ "role": "custom", "message": words, "max_uses": 9, "kinds": ["human", "agent"] }));
        let mut waiting = app.stranger();
        let request = text(&waiting.sign_up_as(&invite, words, "o'waiting&amp@example.test").is(200)["request"]);
        let asking = json!({ "kind": "agent", "name": words, "capabilities": words });
        let asked = app.stranger().ok(&format!("POST /invites/{}/accept", text(&invite["token"])), asking);
        let token = json!({ "name": words, "scopes": ["console:org.view"], "expires_at": app.in_time(DAY) });
        let login = app.stranger().ok("POST /logins", json!({ "name": words }));
        owner.ok("PUT O/resources/note/1", json!({ "owner": person.id }));
        app.stranger().sign_in(&owner.email, PASSWORD).is(200);
        let ask = |key: &str| id(person.ok("POST O/access-requests", json!({ "permission": key, "reason": words })));
        let other = app
            .stranger()
            .ok(&format!("POST /invites/{}/accept", text(&invite["token"])), json!({ "kind": "agent", "name": words }));
        owner.ok(&format!("POST O/access-requests/{}/reject", ask("extra")), json!({ "note": words }));
        // No provider is at this address, so these are saved as ones that are down.
        let provider = |key| json!({ "key": key, "name": words, "issuer": format!("{}/none", owner.url), "client_id": words, "client_secret": "x" });
        let application = json!({ "name": words, "url": "https://notes.test", "redirect_uris": [Relying::BACK] });
        let webhook = json!({ "url": Receiver::start().url });
        let (own_hook, shared_hook) =
            (id(owner.ok("POST O/webhooks", webhook.clone())), id(admin.ok("POST /admin/webhooks", webhook)));
        let directory = owner.bearing(&owner.ok("POST O/directory", json!({})));
        let scim = |route: &str, body| directory.call(&format!("POST ^/orgs/acme/scim/v2/{route}"), body);
        scim("Users", json!({ "userName": words, "emails": [{ "type": "work", "value": person.email }] })).is(201);
        scim("Groups", json!({ "displayName": words })).is(201);
        scim("Groups", json!({ "displayName": words })).is(409);
        owner.ok("PUT O/group-rules", json!({ "rules": [{ "group": words, "role": "viewer" }] }));
        let ids = vec![
            ("application", id(owner.ok("POST O/applications", application.clone()))),
            ("instance_application", id(admin.ok("POST /admin/applications", application))),
            ("delivery", id(owner.ok(&format!("POST O/webhooks/{own_hook}/test"), Value::Null))),
            ("instance_delivery", id(admin.ok(&format!("POST /admin/webhooks/{shared_hook}/test"), Value::Null))),
            ("webhook", own_hook),
            ("instance_webhook", shared_hook),
            ("provider", text(&owner.ok("POST O/providers", provider("own"))["key"])),
            ("instance_provider", text(&admin.ok("POST /admin/providers", provider("shared"))["key"])),
            ("url", owner.url.clone()),
            ("credential", "unknown".to_owned()),
            ("password", "password".to_owned()),
            ("other_account", id(waiting.get("/me"))),
            ("access_request", ask("extra")),
            ("to_approve", ask("pipelines:write")),
            ("to_reject", ask("skills:create")),
            ("other_request", text(&other["request"])),
            ("lost_invite", id(app.invite(json!({})))),
            ("org", "acme".to_owned()),
            ("deleted_org", "deleted".to_owned()),
            ("purged_org", "purged".to_owned()),
            ("space", "red".to_owned()),
            ("role", "custom".to_owned()),
            ("type", "note".to_owned()),
            ("member", person.id.clone()),
            ("account", id(person.get("/me"))),
            ("unlinked", app.add(json!({ "name": words }))),
            ("key", id(owner.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": words })))),
            ("agent", agent),
            ("seq", seq),
            ("request", request),
            ("agent_request", text(&asked["request"])),
            ("claim_secret", text(&asked["claim_secret"])),
            ("token", text(&invite["token"])),
            ("invite", id(invite)),
            ("own_token", id(owner.ok("POST O/tokens", token.clone()))),
            ("org_token", id(owner.ok("POST O/org-tokens", token.clone()))),
            ("instance_token", id(admin.ok("POST /admin/tokens", token))),
            ("reset", text(&admin.ok(&format!("POST {}/reset-link", waiting.account()), Value::Null)["token"])),
            ("review", id(owner.ok("POST O/reviews", Value::Null))),
            (
                "device",
                id(owner.get("/me/devices")["items"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .find(|it| it["is_current"] == false)
                    .unwrap()
                    .clone()),
            ),
            ("code", text(&login["code"])),
            ("login_secret", text(&login["secret"])),
        ];
        Self { app, person, waiting, ids }
    }

    /// Replaces each `{name}` by the id of such a thing.
    pub fn fill(&self, template: &str) -> String {
        self.ids.iter().fold(template.to_owned(), |text, (name, id)| text.replace(&format!("{{{name}}}"), id))
    }

    /// The address of every page that the router has, with real ids.
    pub fn pages(&self) -> Vec<String> {
        let address = |route: String| {
            let real = [
                ("members/{id}", "members/{member}"),
                ("connect/{id}", "connect/{provider}"),
                ("roles/{id}", "roles/{role}"),
                ("spaces/{id}", "spaces/{space}"),
                ("reviews/{id}", "reviews/{review}"),
                ("users/{id}", "users/{account}"),
                ("waiting/{id}", "waiting/{request}"),
                ("reset/{token}", "reset/{reset}"),
                ("admin/sign-in/{id}", "admin/sign-in/{instance_provider}"),
                ("sign-in/{id}", "sign-in/{provider}"),
                ("admin/applications/{id}", "admin/applications/{instance_application}"),
                ("applications/{id}", "applications/{application}"),
                ("admin/webhooks/{id}", "admin/webhooks/{instance_webhook}"),
                ("webhooks/{id}", "webhooks/{webhook}"),
                (
                    "oauth/continue",
                    "oauth/continue?client_id={application}&redirect_uri=https://notes.test/back&response_type=code",
                ),
                ("{*rest}", "unknown"),
                ("/cli", "/cli?code={code}"),
            ];
            self.fill(&real.iter().fold(route, |path, (from, to)| path.replace(from, to)))
        };
        let views = ["{member}?tab=edit", "{member}?tab=details", "{member}?tab=history", "{agent}?tab=agent"];
        let views = views
            .map(|view| format!("/orgs/acme/members/{view}"))
            .into_iter()
            .chain(["/orgs/acme/members?edit={member}", "/orgs/acme/directory?rule=on"].map(String::from));
        usher_app::page_paths().map(address).chain(views.map(|view| self.fill(&view))).collect()
    }

    /// Of every log together.
    pub fn event_count(&self) -> usize {
        self.app.db.sql(&["SELECT id FROM events WHERE action <> 'guard.refused'"]).len()
    }
}
