//! Works out a [`Preview`] from members as they are before a change and after it.
//!
//! It asks the engine what each holds, so it cannot disagree with a decision. The server gives it an operation's effect,
//! and an editor in the browser gives it the member in its form. Both then get the same digest.

mod holdings;
mod steps;

use std::collections::{BTreeMap, BTreeSet};

use sha2::{Digest, Sha256};

use self::holdings::Side;
use crate::{
    member::{Grant, Member, Status},
    org::Directory,
    policy::Policy,
    records::{Access, AccessChange, MemberName, Preview},
    scope::Scope,
    timestamp::Timestamp,
};

const MOST_CHANGES: usize = 200;
const MOST_NAMED: usize = 500;

type Hash = [u8; 32];

fn hash(value: &impl serde::Serialize) -> Hash {
    Sha256::digest(serde_json::to_vec(value).unwrap_or_default()).into()
}

/// All of a member that a preview looks at. Most members have one of a few, which is worked out once.
fn likeness(member: &Member) -> impl serde::Serialize {
    let Member { status, role, grants, spaces, bindings, expires_at, account_disabled, .. } = member;
    (status, role, grants, spaces, bindings, expires_at, account_disabled, member.kind, member.account.is_some())
}

pub struct Previewer<'a> {
    before: Side<'a>,
    after: Side<'a>,
    /// By the likenesses before and after: the hash of what happens, unless nothing does.
    known: BTreeMap<Hash, Option<Hash>>,
    places: BTreeMap<Hash, usize>,
    /// One for each member or role that changes.
    hashes: Vec<Hash>,
    preview: Preview,
    /// New end dates are spans, such as "for one day", and so a little later when they are saved than in their preview.
    pub counts_from_now: bool,
}

impl<'a> Previewer<'a> {
    /// `names` has the spaces and members that the reader may see.
    pub fn new(before: &'a Policy, after: &'a Policy, names: &'a dyn Directory, now: Timestamp) -> Self {
        Self {
            before: Side::new(before, names, now),
            after: Side::new(after, names, now),
            known: BTreeMap::new(),
            places: BTreeMap::new(),
            hashes: Vec::new(),
            preview: Preview::default(),
            counts_from_now: false,
        }
    }

    /// `before` is `None` for a newcomer. Without `name`, they are only counted.
    pub fn member(&mut self, before: Option<&Member>, after: &Member, name: Option<MemberName>) {
        let before = before.filter(|it| !it.is_archived());
        let pair = hash(&(before.map(likeness), likeness(after)));
        if !self.known.contains_key(&pair) {
            let kind = self.work_out(before, after);
            self.known.insert(pair, kind);
        }
        let Some(Some(kind)) = self.known.get(&pair) else { return };
        // A newcomer's id is drawn anew when the change is saved.
        let who = before.map_or((after.name.as_str(), after.email.as_deref()), |it| (it.id.as_str(), None));
        self.hashes.push(hash(&(who, kind)));
        self.preview.changed += 1;
        if let Some(change) = self.places.get(kind).and_then(|place| self.preview.changes.get_mut(*place)) {
            change.count += 1;
            change.members.extend(name.filter(|_| change.members.len() < MOST_NAMED));
        }
    }

    fn work_out(&mut self, before: Option<&Member>, after: &Member) -> Option<Hash> {
        let now = self.after.org().now;
        let mut steps = steps::of_member(self.before.org(), self.after.org(), before, after);
        let is_dormant = !after.is_archived() && !after.is_active(now) && before.is_none_or(|it| !it.is_active(now));
        let shown = |member: &Member| {
            let expires_at = member.expires_at.filter(|end| *end > now);
            if is_dormant {
                Member { status: Status::Active, account_disabled: false, expires_at, ..member.clone() }
            } else {
                member.clone()
            }
        };
        let [gains, loses] =
            holdings::of_member(&mut self.before, &mut self.after, before.map(shown).as_ref(), &shown(after));
        if is_dormant && !(gains.is_empty() && loses.is_empty()) {
            steps.push("Counts once they are active again".to_owned());
        }
        let change = AccessChange { steps, gains, loses, ..AccessChange::default() };
        let is_stored = |end: Timestamp| {
            let has_end = |grant: &Grant| grant.expires_at == Some(end);
            before.is_some_and(|it| it.expires_at == Some(end) || it.grants.iter().any(has_end))
        };
        let start = |end| if self.counts_from_now && !is_stored(end) { self.after.org().now.millis() } else { 0 };
        let time = |end: Option<Timestamp>| end.map(|end| end.millis() - start(end));
        let gist = |all: &[Access]| {
            hash(&Vec::from_iter(
                all.iter().map(|it| (&it.permission, &it.space, &it.limit, time(it.from), time(it.until))),
            ))
        };
        // A grant may give nothing now, and much after a later change.
        let new =
            after.live_grants(self.after.org().now).filter(|grant| before.is_none_or(|it| !it.grants.contains(grant)));
        let new = BTreeSet::from_iter(new.map(|grant| (&grant.permission, &grant.limit, time(grant.expires_at))));
        let kind = hash(&(&change.steps, gist(&change.gains), gist(&change.loses), new));
        self.list(kind, change).then_some(kind)
    }

    /// False if nothing happens.
    fn list(&mut self, kind: Hash, change: AccessChange) -> bool {
        let happens = !(change.steps.is_empty() && change.gains.is_empty() && change.loses.is_empty());
        if happens && self.preview.changes.len() < MOST_CHANGES && !self.places.contains_key(&kind) {
            self.places.insert(kind, self.preview.changes.len());
            self.preview.changes.push(change);
        }
        happens
    }

    /// Adds each role that gives something else afterwards.
    pub fn roles(&mut self) {
        let [before, after] = [self.before.org(), self.after.org()];
        for scope in Scope::BOTH {
            let gone = before.policy.roles(scope).filter(|role| after.policy.role(scope, role.key.as_str()).is_none());
            for role in after.policy.roles(scope).chain(gone) {
                let [old, new] = [before, after].map(|org| org.policy.role(scope, role.key.as_str()));
                let [gains, loses] = holdings::of_role(before, after, old, new);
                let steps = steps::of_role(after.policy, scope, old, new);
                let change = AccessChange { role: Some(role.name.clone()), steps, gains, loses, ..Default::default() };
                let kind = hash(&(scope, &change));
                if self.list(kind, change) {
                    self.hashes.push(kind);
                }
            }
        }
    }

    pub fn finish(mut self, notes: Vec<String>) -> Preview {
        self.hashes.sort_unstable();
        Preview { digest: digest_of(&self.hashes, &notes), notes, ..self.preview }
    }
}

fn digest_of(hashes: &[Hash], notes: &[String]) -> String {
    let all = Sha256::new().chain_update(hashes.concat()).chain_update(hash(&notes)).finalize();
    all.iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}

impl Preview {
    /// Of several changes that are saved one after another.
    pub fn of_all(parts: &[Self], notes: Vec<String>) -> Self {
        Self {
            digest: digest_of(&Vec::from_iter(parts.iter().map(|part| hash(&part.digest))), &notes),
            changed: parts.iter().map(|part| part.changed).sum(),
            changes: parts.iter().flat_map(|part| part.changes.clone()).collect(),
            notes,
        }
    }
}
