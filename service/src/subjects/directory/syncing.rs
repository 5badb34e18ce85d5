//! One change that a directory or a rule makes to members, with its events.
//!
//! The directory's own users and groups give no access, and later steps of a change look them up. So they are written
//! straight to the transaction. Whatever becomes of members goes through the effect.

use std::{collections::HashMap, sync::Arc};

use usher_domain::{
    Change, Code, Console, Kind, Member, OrgKey,
    events::{Event, MemberFacts},
    records::{EventActor, GroupRulesView, Preview},
};

use super::entries::DirectoryEntry;
use crate::{
    audit::LogEntry,
    authn::{Intent, RequestContext},
    authz::OrgContext,
    error::{Error, Result},
    node::Tx,
    snapshot::{Origin, Snapshot},
    store::Transaction,
    subjects::{
        connections::{self, Requirement},
        members::{self, describe_edit},
        offers::group_rules,
    },
    write::{self, Draft, Effect, Exemption},
};

pub struct Syncing {
    pub tx: Tx,
    pub effect: Effect,
    /// The owner who answers for it. Without one it only takes away.
    pub sponsor: Option<Arc<OrgContext>>,
    pub rules: GroupRulesView,
    pub events: Vec<LogEntry>,
    /// In a preview, the users whose match it has confirmed, by id.
    pub unsaved: HashMap<String, DirectoryEntry>,
    /// Why it made only the part of the request that takes away.
    pub held_back: Option<Error>,
    /// What else an owner should hear of a request that has succeeded.
    pub remark: Option<String>,
    intent: Intent,
}

pub fn no_sponsor() -> Error {
    let detail = "Whoever connected this directory no longer answers for it, so it gives no access and changes no owner. Ask an owner to take it over in Usher.";
    Error::new(Code::Forbidden, detail)
}

impl Syncing {
    async fn around(tx: Tx, mut effect: Effect, sponsor: Option<Arc<OrgContext>>) -> Result<Self> {
        effect.follows_groups = true;
        let rules = group_rules::of(&tx.db, &effect.after).await?;
        Ok(Self {
            tx,
            effect,
            sponsor,
            rules,
            events: Vec::new(),
            unsaved: HashMap::new(),
            held_back: None,
            remark: None,
            intent: Intent::Save,
        })
    }

    pub async fn by_hand(cx: &RequestContext, org: &OrgKey) -> Result<Self> {
        cx.require_credential()?;
        let tx = Tx::in_org(cx, org.as_str()).await?;
        Self::by_owner(cx, Draft::to_change(tx, cx, org, Console::OrgEdit.into()).await?).await
    }

    /// It must not be committed, and must save no user or group.
    pub async fn to_preview(cx: &RequestContext, org: &OrgKey) -> Result<Self> {
        Self::by_owner(cx, Draft::to_preview(cx, org, Console::OrgEdit.into()).await?).await
    }

    async fn by_owner(cx: &RequestContext, draft: Draft) -> Result<Self> {
        let owner = draft.org_cx().clone();
        let (tx, effect) = draft.into_effect(&[Change::SignIn], Exemption::NoMemberChanges).await?;
        Ok(Self { intent: cx.intent.clone(), ..Self::around(tx, effect, Some(owner)).await? })
    }

    /// For the directory or the provider of this origin, which the log calls `name`. `tx` has locked `org`.
    pub async fn on_behalf(tx: Tx, org: Arc<Snapshot>, origin: &Origin, name: &str) -> Result<Self> {
        let mut syncing = match connections::sponsor_for(origin, Requirement::SignIn, &tx.db, &org, tx.now).await? {
            Some(sponsor) => {
                let effect = Effect::pass(&tx, &sponsor, &[Change::SignIn])?;
                Self::around(tx, effect, Some(Arc::new(sponsor))).await?
            }
            None => {
                let effect = Effect::without_caller(&tx, org, Exemption::Takes)?;
                Self::around(tx, effect, None).await?
            }
        };
        syncing.effect.actor = EventActor { name: name.to_owned(), ..EventActor::default() };
        Ok(syncing)
    }

    pub fn db(&self) -> &Transaction {
        &self.tx.db
    }

    /// The organization as this change has left it so far.
    pub fn org(&self) -> &Snapshot {
        &self.effect.after
    }

    /// Without a sponsor, it is the effect's exemption that lets nothing be given.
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
        self.effect.put(member).map(drop)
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
            self.effect.put(edited)?;
        }
        for space in spaces {
            let name = self.org().spaces.get(space).cloned().unwrap_or_default();
            let member = self.effect.member(&before.id)?;
            self.events.push(members::put_seat(&mut self.effect, &member, space, &name, after.spaces.get(space))?);
        }
        self.effect.put(after).map(drop)
    }

    pub async fn commit(self) -> Result<()> {
        let plan = self.effect.logged(self.events, ())?;
        if let Some(owner) = &self.sponsor {
            write::require_seen(&self.intent, || write::preview_of(owner, &plan))?;
        }
        write::commit(self.tx, plan).await
    }

    pub async fn save_confirmed(&mut self, user: &mut DirectoryEntry) -> Result<()> {
        if matches!(self.intent, Intent::Preview | Intent::Attempt) {
            self.unsaved.insert(user.row.id.clone(), user.clone());
            return Ok(());
        }
        user.save(self.db(), self.org()).await
    }

    /// In place of a commit.
    pub fn preview(self) -> Result<Option<Preview>> {
        let plan = self.effect.logged(self.events, ())?;
        Ok(self.sponsor.map(|owner| write::preview_of(&owner, &plan)))
    }
}
