//! `usher demo`: a throwaway instance, filled through the same operations that people use. All of it is sample data.

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering},
};

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use usher_domain::{MemberId, OrgKey, Scope, Timestamp, records::Accepted, shipped};
use usher_service::{Caller, Entity, Settings, Usher};

pub const PASSWORD: &str = "sample password";
const DAY: i64 = 86_400_000;

/// Those who can sign in, and what each shows.
pub const PEOPLE: [(&str, &str, &str); 6] = [
    ("Olivia Owner", "owner", "owns every organization"),
    ("Adam Admin", "admin", "an Admin, who meets the guard"),
    ("Mei Member", "member", "has each pack's default role"),
    ("Victor Viewer", "viewer", "a Viewer, with next to no permissions"),
    ("Wendy Waiting", "waiting", "waits for approval"),
    ("Ivy Instance", "instance", "the instance admin, a member of nothing"),
];
const OTHERS: [&str; 6] = ["Ana Sample", "Bo Sample", "Chidi Sample", "Dara Sample", "Emil Sample", "Farah Sample"];

pub fn email(local: &str) -> String {
    format!("{}@sample.example", local.split(' ').next().unwrap_or_default().to_lowercase())
}

fn request<T: DeserializeOwned>(body: Value) -> Result<T> {
    Ok(serde_json::from_value(body)?)
}

struct Demo {
    usher: Usher,
    /// How far the clock is behind, so that the history has an age.
    lag: Arc<AtomicI64>,
    admin: Caller,
    people: [Option<Caller>; 5],
}

pub async fn open(settings: Settings) -> Result<Usher> {
    let (lag, clock) = (Arc::new(AtomicI64::new(120 * DAY)), settings.clock.clone());
    let behind = lag.clone();
    let clock = Arc::new(move || Timestamp::from_millis(clock().millis() - behind.load(Ordering::Relaxed)));
    let usher = Usher::open(Settings { clock, ..settings }).await?;
    let link = usher.claim_link().await?.context("the demo's database is not empty")?;
    let sign_up = request(json!({ "name": PEOPLE[5].0, "email": email(PEOPLE[5].1), "password": PASSWORD }))?;
    let admin = Caller::signed_in(usher.claim(&Caller::anonymous(), &link.token, &sign_up).await?);
    let mut demo = Demo { usher, lag, admin, people: Default::default() };
    let mut founded = Vec::new();
    for pack in shipped::names() {
        founded.push((pack, demo.found(pack).await?));
    }
    for (pack, (org, owner)) in founded {
        demo.lag.store(12 * DAY, Ordering::Relaxed);
        demo.grow(pack, &org, &owner).await?;
    }
    demo.lag.store(0, Ordering::Relaxed);
    Ok(demo.usher)
}

impl Demo {
    fn wait(&self, days: i64) {
        self.lag.fetch_sub(days * DAY, Ordering::Relaxed);
    }

    /// One of `PEOPLE` accepts, and signs up the first time.
    async fn accept(&mut self, person: usize, token: &str) -> Result<(Accepted, Caller)> {
        let (name, local, _) = PEOPLE[person];
        let known = self.people[person].clone();
        let body = if known.is_some() {
            json!({})
        } else {
            json!({ "name": name, "email": email(local), "password": PASSWORD })
        };
        let caller = known.unwrap_or_else(Caller::anonymous);
        let (accepted, signed_in) = self.usher.accept_invite(&caller, token, request(body)?).await?;
        Ok((accepted, self.people[person].insert(signed_in.map_or(caller, Caller::signed_in)).clone()))
    }

    async fn found(&mut self, pack: &str) -> Result<(OrgKey, Caller)> {
        let name = format!("Sample {}{}", pack[..1].to_uppercase(), &pack[1..]);
        let owner = json!({ "name": PEOPLE[0].0, "email": email(PEOPLE[0].1) });
        let created = self
            .usher
            .create_org(&self.admin, request(json!({ "key": pack, "name": name, "pack": pack, "owner": owner }))?)
            .await?;
        let (_, owner) = self.accept(0, &created.owner_invite.context("the owner has no invite")?.token).await?;
        for name in ["Design", "Platform"] {
            self.usher
                .create_space(&owner, &created.org.key, &request(json!({ "key": name.to_lowercase(), "name": name }))?)
                .await?;
        }
        let policy = shipped::find(pack)?.policy()?;
        let lower: Vec<_> = policy.roles(Scope::Org).skip(2).collect();
        let mut lead = None;
        for (name, role) in OTHERS.into_iter().zip(lower.iter().cycle()) {
            let new = json!({ "name": name, "email": email(name), "role": role.key, "reports_to": lead });
            lead.get_or_insert(self.usher.add_member(&owner, &created.org.key, request(new)?).await?.id);
        }
        Ok((created.org.key, owner))
    }

    async fn join(&mut self, org: &OrgKey, owner: &Caller, person: usize, mut offer: Value) -> Result<MemberId> {
        offer["email"] = email(PEOPLE[person].1).into();
        let invite = self.usher.create_invite(owner, org, request(offer)?).await?;
        let (accepted, joiner) = self.accept(person, &invite.token).await?;
        // As a browser does next, which gives them a time of last activity.
        self.usher.org(&joiner, org).await?;
        match accepted {
            Accepted::Active { member, .. } => Ok(member),
            Accepted::Pending { .. } => bail!("a sample invite needs approval"),
        }
    }

    async fn grow(&mut self, pack: &str, org: &OrgKey, owner: &Caller) -> Result<()> {
        let policy = shipped::find(pack)?.policy()?;
        let (role, extra, reach) = match pack {
            "company" => ("Release Manager", "pipelines:write", "users:manage_permissions"),
            "crew" => ("Budget Keeper", "set_budget", "manage_runtimes"),
            "enterprise" => ("Auditor", "enterprise.audit.view", "enterprise.billing.view"),
            "studio" => ("Approver", "content.approve", "org.billing"),
            _ => ("Recruiter", "members:invite", "members:read"),
        };
        let seat = policy.roles(Scope::Space).nth(1).map(|role| &role.key);
        self.join(org, owner, 1, json!({ "role": "admin", "grants": [{ "permission": reach }] })).await?;
        let member = self.join(org, owner, 2, json!({ "spaces": { "design": seat } })).await?;
        self.join(org, owner, 3, json!({ "role": "viewer", "spaces": { "design": seat } })).await?;
        self.wait(5);

        let usher = self.usher.clone();
        let custom = json!({
            "key": usher_domain::text::key_from(role), "name": role, "level": 45, "base": policy.definition().default_role,
            "description": "A sample custom role: the default one, with one more permission.", "permissions": [extra],
            "skills": ["code-review"], "tools": ["github"],
        });
        let custom = usher.create_role(owner, org, Scope::Org, request(custom)?).await?;
        let agent = usher
            .add_member(owner, org, request(json!({ "kind": "agent", "name": "Sample Builder", "role": custom.key }))?)
            .await?;
        usher.create_key(owner, org, &agent.id, &request(json!({ "name": "Build server" }))?).await?;
        let token =
            json!({ "name": "Sample application", "scopes": ["console:decisions.ask", "console:resources.manage"] });
        usher.create_org_token(owner, org, request(token)?).await?;
        usher
            .register(
                owner,
                org,
                Entity { kind: "note", id: "1" },
                request(json!({ "owner": member, "space": "design" }))?,
            )
            .await?;
        self.wait(6);

        let grant =
            json!({ "permission": extra, "expires_at": Timestamp::from_millis(usher.now().millis() + 5 * DAY) });
        usher.update_member(owner, org, &member, request(json!({ "grants": [grant] }))?).await?;
        for (name, change) in
            [(OTHERS[1], json!({ "role": custom.key })), (OTHERS[5], json!({ "status": "suspended" }))]
        {
            let found =
                usher.find_members(owner, org, None, name).await?.pop().context("a sample member is missing")?;
            usher.update_member(owner, org, &found.id, request(change)?).await?;
        }
        let open = json!({ "kinds": ["human", "agent"], "max_uses": 10, "message": "This is a sample invite." });
        let open = usher.create_invite(owner, org, request(open)?).await?;
        self.accept(4, &open.token).await?;
        let asking = json!({ "kind": "agent", "name": "Sample Reviewer", "capabilities": "Reviews pull requests" });
        usher.accept_invite(&Caller::anonymous(), &open.token, request(asking)?).await?;
        Ok(())
    }
}
