//! `usher demo`: a throwaway instance, filled through the same operations that people use. All of it is sample data.

mod daily;

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering},
};

use anyhow::{Context, Result, bail};
use usher_domain::{
    Grant, Kind, MemberId, OrgKey, Scope, Status, Timestamp,
    records::{Accepted, SamplePerson},
    requests::*,
    shipped,
};
use usher_service::{
    RequestContext, Settings, Usher,
    subjects::{accounts, invites, maintenance, members, orgs, resources, roles, spaces, tokens},
};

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

struct Demo {
    usher: Usher,
    /// How far the clock is behind, so that the history has an age.
    lag: Arc<AtomicI64>,
    admin: RequestContext,
    people: [Option<RequestContext>; 5],
}

pub async fn open(settings: Settings) -> Result<Usher> {
    let lag = Arc::new(AtomicI64::new(120 * DAY));
    let clock = settings.clock.clone();
    let behind = lag.clone();
    let clock = Arc::new(move || Timestamp::from_millis(clock().millis() - behind.load(Ordering::Relaxed)));
    let usher = maintenance::open(Settings { clock, ..settings }).await?;
    let link = accounts::claim_link(&usher).await?.context("the demo's database is not empty")?;
    let sign_up = SignUp { name: PEOPLE[5].0.into(), email: email(PEOPLE[5].1), password: PASSWORD.into() };
    let admin = RequestContext::signed_in(
        &usher,
        accounts::claim(&RequestContext::anonymous(&usher), &link.token, &sign_up).await?,
    );
    let mut demo = Demo { usher, lag, admin, people: Default::default() };
    let mut founded = Vec::new();
    for pack in shipped::names() {
        founded.push((pack, demo.found(pack).await?));
    }
    for (pack, (org, owner)) in founded {
        demo.lag.store(28 * DAY, Ordering::Relaxed);
        demo.grow(pack, &org, &owner).await?;
    }
    demo.lag.store(0, Ordering::Relaxed);
    let sample = |(name, local, shows): (&str, &str, &str)| SamplePerson {
        name: name.into(),
        email: email(local),
        password: PASSWORD.into(),
        shows: shows.into(),
    };
    demo.usher.sample_people.get_or_init(|| PEOPLE.map(sample).into());
    Ok(demo.usher)
}

impl Demo {
    fn wait(&self, days: i64) {
        self.lag.fetch_sub(days * DAY, Ordering::Relaxed);
    }

    /// One of `PEOPLE` accepts, and signs up the first time.
    async fn accept(&mut self, person: usize, token: &str) -> Result<(Accepted, RequestContext)> {
        let (name, local, _) = PEOPLE[person];
        let known = self.people[person].clone();
        let acceptance = if known.is_some() {
            Acceptance::default()
        } else {
            Acceptance {
                name: Some(name.into()),
                email: Some(email(local)),
                password: Some(PASSWORD.into()),
                ..Acceptance::default()
            }
        };
        let caller = known.unwrap_or_else(|| RequestContext::anonymous(&self.usher));
        let (accepted, signed_in) = invites::accept(&caller, token, acceptance).await?;
        Ok((
            accepted,
            self.people[person]
                .insert(signed_in.map_or(caller, |session| RequestContext::signed_in(&self.usher, session)))
                .clone(),
        ))
    }

    async fn found(&mut self, pack: &str) -> Result<(OrgKey, RequestContext)> {
        let name = format!("Sample {}{}", pack[..1].to_uppercase(), &pack[1..]);
        let owner = Some(FirstOwner { name: PEOPLE[0].0.into(), email: email(PEOPLE[0].1) });
        let new = NewOrg { key: Some(pack.into()), name, pack: Some(pack.into()), pack_toml: None, owner };
        let created = orgs::create(&self.admin, new).await?;
        let (_, owner) = self.accept(0, &created.owner_invite.context("the owner has no invite")?.token).await?;
        for name in ["Design", "Platform"] {
            spaces::create(
                &owner,
                &created.org.key,
                &NewSpace { key: Some(name.to_lowercase().into()), name: name.into() },
            )
            .await?;
        }
        let policy = shipped::find(pack)?.policy()?;
        let lower: Vec<_> = policy.roles(Scope::Org).skip(2).collect();
        let mut added: Vec<MemberId> = Vec::new();
        // Ana leads Bo and Dara, who lead the others.
        let managers = [None, Some(0), Some(1), Some(0), Some(3), Some(3)];
        for ((name, role), manager) in OTHERS.into_iter().zip(lower.iter().cycle()).zip(managers) {
            let new = NewMember {
                name: name.into(),
                email: Some(email(name)),
                role: Some(Some(role.key.clone())),
                reports_to: manager.and_then(|place: usize| added.get(place).cloned()),
                ..NewMember::default()
            };
            added.push(members::add(&owner, &created.org.key, new).await?.id);
        }
        Ok((created.org.key, owner))
    }

    async fn join(
        &mut self,
        org: &OrgKey,
        owner: &RequestContext,
        person: usize,
        offer: NewInvite,
    ) -> Result<MemberId> {
        let offer = NewInvite { email: Some(email(PEOPLE[person].1)), ..offer };
        let invite = invites::create(owner, org, offer).await?;
        let (accepted, joiner) = self.accept(person, &invite.token).await?;
        // As a browser does next, which gives them a time of last activity.
        orgs::get(&joiner, org).await?;
        match accepted {
            Accepted::Active { member, .. } => Ok(member),
            Accepted::Pending { .. } => bail!("a sample invite needs approval"),
        }
    }

    async fn grow(&mut self, pack: &str, org: &OrgKey, owner: &RequestContext) -> Result<()> {
        let policy = shipped::find(pack)?.policy()?;
        let (role, extra, reach) = match pack {
            "company" => ("Release Manager", "pipelines:write", "users:manage_permissions"),
            "crew" => ("Budget Keeper", "set_budget", "manage_runtimes"),
            "enterprise" => ("Auditor", "enterprise.audit.view", "enterprise.billing.view"),
            "studio" => ("Approver", "content.approve", "org.billing"),
            _ => ("Recruiter", "members:invite", "members:read"),
        };
        let seat = policy.roles(Scope::Space).nth(1).context("a sample pack has too few space roles")?;
        let seated = NewInvite { spaces: [("design".into(), seat.key.clone())].into(), ..NewInvite::default() };
        let admin =
            NewInvite { role: Some(Some("admin".into())), grants: vec![Grant::of(reach)], ..NewInvite::default() };
        let admin = self.join(org, owner, 1, admin).await?;
        self.wait(3);
        let member = self.join(org, owner, 2, seated.clone()).await?;
        self.join(org, owner, 3, NewInvite { role: Some(Some("viewer".into())), ..seated }).await?;
        self.wait(4);
        let history = daily::History { usher: self.usher.clone(), org, owner };
        history.an_invite_that_expires().await?;
        self.wait(5);
        self.wait(7);
        history.reporting_lines(&admin, &member, extra).await?;
        self.wait(2);
        if pack == "company" {
            history.a_sponsor_who_leaves().await?;
        }

        let usher = self.usher.clone();
        let custom = NewRole {
            key: Some(usher_domain::text::key_from(role).into()),
            name: role.into(),
            level: Some(45),
            base: policy.definition().default_role.clone(),
            description: "A sample custom role: the default one, with one more permission.".into(),
            permissions: vec![extra.into()],
            skills: ["code-review".into()].into(),
            tools: ["github".into()].into(),
            ..NewRole::default()
        };
        let custom = Some(Some(roles::create(owner, org, Scope::Org, custom).await?.key));
        let agent = NewMember {
            kind: Kind::Agent,
            name: "Sample Builder".into(),
            role: custom.clone(),
            reports_to: Some(member.clone()),
            ..NewMember::default()
        };
        let agent = members::add(owner, org, agent).await?;
        let key =
            tokens::create_key(owner, org, &agent.id, &NewKey { name: "Build server".into(), ..NewKey::default() })
                .await?;
        let scopes = vec!["console:decisions.ask".into(), "console:resources.manage".into()];
        tokens::create_org_token(
            owner,
            org,
            NewToken { name: "Sample application".into(), scopes, ..NewToken::default() },
        )
        .await?;
        let registration = Registration { owner: Some(Some(member.to_string())), space: Some(Some("design".into())) };
        resources::register(owner, org, "note", "1", registration).await?;
        self.wait(6);

        let grant =
            Grant { expires_at: Some(Timestamp::from_millis(usher.now().millis() + 5 * DAY)), ..Grant::of(extra) };
        members::update(owner, org, &member, MemberPatch { grants: Some(vec![grant]), ..MemberPatch::default() })
            .await?;
        for (name, patch) in [
            (OTHERS[1], MemberPatch { role: custom, ..MemberPatch::default() }),
            (OTHERS[5], MemberPatch { status: Some(Status::Suspended), ..MemberPatch::default() }),
        ] {
            let found = members::find(owner, org, None, name).await?.pop().context("a sample member is missing")?;
            members::update(owner, org, &found.id, patch).await?;
        }
        let open = NewInvite {
            kinds: Some(vec![Kind::Human, Kind::Agent]),
            max_uses: Some(10),
            message: Some("This is a sample invite.".into()),
            ..NewInvite::default()
        };
        let open = invites::create(owner, org, open).await?;
        self.accept(4, &open.token).await?;
        let asking = Acceptance {
            kind: Kind::Agent,
            name: Some("Sample Reviewer".into()),
            capabilities: Some(Capabilities::Text("Reviews pull requests".into())),
            ..Acceptance::default()
        };
        invites::accept(&RequestContext::anonymous(&self.usher), &open.token, asking).await?;
        let viewer = self.people[3].as_ref().context("the sample viewer is missing")?;
        history.access_requests(viewer, &RequestContext::with_token(&self.usher, &key.token), extra).await?;
        history.work_in_the_application().await
    }
}
