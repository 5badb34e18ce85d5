//! Two nodes that take a client's requests in turn, with a provider, a mail server and a clock that stands still.

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering},
};

use usher_domain::Timestamp;
use usher_service::{MailSettings, Settings, subjects::worker};

use super::*;

pub struct Site {
    pub app: App,
    pub idp: Idp,
    pub mailbox: Mailbox,
    now: Arc<AtomicI64>,
    other: Embedded,
}

impl std::ops::Deref for Site {
    type Target = App;

    fn deref(&self) -> &App {
        &self.app
    }
}

impl Site {
    /// Only ever read, and never connected to.
    pub const URL: &str = "http://localhost:3000";

    pub fn new() -> Self {
        let (db, mailbox, now) =
            (Database::migrated(), Mailbox::start(), Arc::new(AtomicI64::new(usher_service::system_time().millis())));
        let [one, other] = [(); 2].map(|()| {
            let (now, mail) = (
                now.clone(),
                Some(MailSettings { smtp_url: mailbox.url.clone(), from: "Usher <usher@example.test>".to_owned() }),
            );
            let clock = Arc::new(move || Timestamp::from_millis(now.load(Ordering::Relaxed)));
            Embedded::with(&db, Some(Self::URL), |settings| Settings { clock, mail, ..settings })
        });
        let mut app = App::around(one, db, "company");
        app.team = Team { admin: app.admin.also_at(&other.url), owner: app.owner.also_at(&other.url) };
        Self { app, idp: Idp::start(), mailbox, now, other }
    }

    pub fn wait(&self, millis: i64) {
        self.now.fetch_add(millis, Ordering::Relaxed);
    }

    /// Runs the jobs, and returns the mail that has come since the last call.
    pub fn mail(&self) -> Vec<Mail> {
        self.run_jobs();
        std::mem::take(&mut self.mailbox.mails.lock().unwrap())
    }

    /// Proves the person's address by mail.
    pub fn prove(&self, person: &Client) {
        person.ask("POST /me/verify-email").is(202);
        let link = self.mail().iter().find(|it| it.text.contains("/verify/")).unwrap().link("verify");
        person.ask(&format!("POST /verify/{link}")).is(204);
    }

    /// Those that are due, on both nodes.
    pub fn run_jobs(&self) {
        let (stop, stopped) = tokio::sync::watch::channel(());
        let workers = [&self.usher, &self.other.usher].map(|usher| {
            let (usher, mut stopped) = (usher.clone(), stopped.clone());
            RUNTIME.spawn(async move {
                worker::run_jobs(&usher, async { stopped.changed().await.unwrap_or_default() }).await
            })
        });
        let due =
            format!("SELECT id FROM usher_jobs WHERE run_at <= {} OR lease IS NOT NULL", self.usher.now().millis());
        eventually(|| self.db.sql(&[&due]).is_empty());
        drop(stop);
        workers.into_iter().for_each(|worker| RUNTIME.block_on(worker).unwrap());
    }

    /// What an app with this seed shows now.
    pub fn code(&self, seed: &Value) -> String {
        let secret = totp_rs::Secret::try_from_base32(text(&seed["secret"])).unwrap();
        totp_rs::Builder::new()
            .with_secret(secret)
            .build()
            .unwrap()
            .generate(self.usher.now().millis() as u64 / 1000)
            .to_string()
    }

    /// Adds an app, waits for its next code, and returns its seed with the `recovery_codes`.
    pub fn add_app(&self, person: &Client) -> Value {
        let mut seed = person.call("POST /me/totp", json!({ "password": PASSWORD })).is(201);
        seed["recovery_codes"] =
            person.call("POST /me/totp/confirm", json!({ "code": self.code(&seed) })).is(200)["recovery_codes"].take();
        self.wait(30_000);
        seed
    }

    /// Adds the organization's provider `acme`, for `corp.test`.
    pub fn add_provider(&self, join: &str) -> Value {
        self.owner
            .call("POST O/providers", self.idp.settings("acme", json!({ "domains": ["corp.test"], "join": join })))
            .is(201)
    }

    /// Leaves by `/sso/{start}`, and returns the path that the provider sends the browser back to.
    pub fn callback(&self, browser: &Client, start: &str, person: &Value) -> String {
        let away = browser.page(&format!("/sso/{start}"));
        away.is(303);
        let (state, code) = self.idp.answer(away.header("location"), person, self.usher.now().millis());
        format!("/sso/{}/callback?state={state}&code={code}", start.split('?').next().unwrap())
    }

    pub fn sso(&self, browser: &Client, start: &str, person: &Value) -> Reply {
        browser.page(&self.callback(browser, start, person))
    }

    /// A new browser that has signed in there.
    #[track_caller]
    pub fn through(&self, start: &str, person: &Value) -> Client {
        let browser = self.stranger();
        self.sso(&browser, start, person).is(303);
        browser
    }

    /// Connects a signed-in account to the first provider on its Security page.
    pub fn connect(&self, browser: &Client, person: &Value) -> Reply {
        let page = text(&browser.get("/me/security")["connectable"][0]["url"]);
        self.connect_to(browser, page.rsplit('/').next().unwrap(), person)
    }

    pub fn connect_to(&self, browser: &Client, key: &str, person: &Value) -> Reply {
        let begun = browser.call(&format!("POST /me/providers/{key}/connect"), json!({ "password": PASSWORD }));
        self.come_back(browser, key, &text(&begun.is(200)["url"]), person)
    }

    /// Signs in at the provider's address `away`, and returns Usher's answer.
    pub fn come_back(&self, browser: &Client, key: &str, away: &str, person: &Value) -> Reply {
        let (state, code) = self.idp.answer(away, person, self.usher.now().millis());
        browser.page(&format!("/sso/{key}/callback?state={state}&code={code}"))
    }

    /// Follows a form of the console to the provider, and back.
    pub fn follow_form(&self, browser: &Client, key: &str, answer: &Reply, person: &Value) -> Reply {
        answer.is(303);
        let onward = browser.page(answer.header("location"));
        self.come_back(browser, key, onward.header("refresh").trim_start_matches("0; url="), person)
    }

    /// Answers the page that asks whether an account is theirs.
    #[track_caller]
    pub fn answer_offer(&self, browser: &Client, offer: &Reply, fields: &[(&str, &str)]) -> Reply {
        offer.is(409);
        let page = offer.text();
        let ticket = page.split_once("action=\"/identity/").expect("no offer").1.split('"').next().unwrap();
        browser.submit(&format!("/identity/{ticket}"), "identity/answer", &[fields, &[("token", ticket)]].concat())
    }

    pub fn instance_events(&self, action: &str) -> usize {
        self.admin.items(&format!("/admin/audit?action={action}")).len()
    }
}
