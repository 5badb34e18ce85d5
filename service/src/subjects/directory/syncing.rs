//! One change that a directory or a rule makes to members, with its events.

use std::sync::Arc;

use usher_domain::{
    Change, Code, Console, Kind, Member, OrgKey,
    events::{Event, MemberFacts},
    records::{EventActor, GroupRulesView},
};

use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::OrgContext,
    error::{Error, Result},
    node::Tx,
    snapshot::{Origin, Snapshot},
    subjects::{
        connections::{self, Requirement},
        members::{self, describe_edit},
        offers::group_rules,
    },
    write::{self, Exemption, Pending, Write},
};

pub struct Syncing {
    pub write: Write,
    /// The owner who answers for it. Without one it only takes away.
    pub sponsor: Option<Arc<OrgContext>>,
    pub rules: GroupRulesView,
    pub events: Vec<LogEntry>,
    /// Why it made only the part of the request that takes away.
    pub held_back: Option<Error>,
}

pub fn no_sponsor() -> Error {
    let detail = "Whoever connected this directory no longer answers for it, so it gives no access and changes no owner. Ask an owner to take it over in Usher.";
    Error::new(Code::Forbidden, detail)
}

impl Syncing {
    async fn around(write: Write, sponsor: Option<Arc<OrgContext>>) -> Result<Self> {
        let rules = group_rules::of(write.db(), &write.state).await?;
        Ok(Self { write, sponsor, rules, events: Vec::new(), held_back: None })
    }

    pub async fn by_hand(cx: &RequestContext, org: &OrgKey) -> Result<Self> {
        Self::by_owner(write::change(cx, org, Console::OrgEdit).await?).await
    }

    async fn by_owner(pending: Pending) -> Result<Self> {
        let owner = pending.visit();
        Self::around(pending.pass(&[Change::SignIn]).await?, Some(owner)).await
    }

    /// For the directory or the provider of this origin, which the log calls `name`. `tx` has locked `org`.
    pub async fn on_behalf(tx: Tx, org: Arc<Snapshot>, origin: &Origin, name: &str) -> Result<Self> {
        let mut syncing = match connections::sponsor_for(origin, Requirement::SignIn, &tx.db, &org, tx.now).await? {
            Some(sponsor) => Self::by_owner(write::pending(tx, sponsor)).await?,
            None => Self::around(write::without_caller(tx, org).exempt(Exemption::Takes).await?, None).await?,
        };
        syncing.write.actor = EventActor { name: name.to_owned(), ..EventActor::default() };
        Ok(syncing)
    }

    /// The organization as this change has left it so far.
    pub fn org(&self) -> &Snapshot {
        &self.write.state
    }

    /// Without a sponsor, it is the write's exemption that lets nothing be given.
    pub fn check(&self, changes: &[Change<'_>]) -> Result<()> {
        let Some(guard) = self.sponsor.as_deref().map(OrgContext::guard) else { return Ok(()) };
        Ok(changes.iter().try_for_each(|change| guard.check(*change))?)
    }

    pub fn admit(&mut self, member: Member) -> Result<()> {
        self.check(&[Change::Admit { offer: &member.offer(), kind: Kind::Human }])?;
        let role = self.org().policy.role_name(usher_domain::Scope::Org, member.role.as_ref());
        self.events.push(LogEntry::of_member(
            Event::MemberAdded,
            None,
            &member,
            format!("added {} as {role}", member.name),
        ));
        self.write.put(member).map(drop)
    }

    pub fn edit(&mut self, before: &Member, after: Member) -> Result<()> {
        if after == *before {
            return Ok(());
        }
        let edited = Member { spaces: before.spaces.clone(), ..after.clone() };
        let mut spaces: Vec<_> =
            before.spaces.keys().chain(after.spaces.keys().filter(|key| !before.spaces.contains_key(*key))).collect();
        spaces.retain(|key| before.spaces.get(*key) != after.spaces.get(*key));
        let seats = spaces.iter().map(|space| Change::Seat { member: &edited, space, role: after.spaces.get(*space) });
        self.check(&Vec::from_iter(seats.chain([Change::Edit { before, after: &edited }])))?;
        if MemberFacts::from(before) != MemberFacts::from(&edited) {
            let group = after
                .managed_in(None)
                .filter(|_| before.role != after.role)
                .map(|it| format!(", for the group “{}”", it.group));
            let summary = describe_edit(self.org(), before, &edited) + &group.unwrap_or_default();
            self.events.push(LogEntry::of_member(Event::MemberUpdated, Some(before), &edited, summary));
            self.write.put(edited)?;
        }
        for space in spaces {
            let name = self.org().spaces.get(space).cloned().unwrap_or_default();
            let member = members::member_of(&self.write, &before.id)?;
            self.events.push(members::put_seat(&mut self.write, &member, space, &name, after.spaces.get(space))?);
        }
        self.write.put(after).map(drop)
    }

    pub async fn commit(self) -> Result<()> {
        self.write.commit_all(self.events).await
    }
}
