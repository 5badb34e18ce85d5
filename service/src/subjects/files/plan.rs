//! Works out what each entry of a file would do, and asks the guard about it.

use std::{
    collections::{HashMap, HashSet},
    hash::BuildHasher,
};

use sea_orm::ActiveEnum;
use usher_domain::{
    Change, Console, Guard, Kind, Member, Problem, Scope, Status,
    records::{Import, ImportRow, RowOutcome, ValueKind},
    requests::MemberPatch,
    text,
};
use usher_files::{Entry, Tally, cells};

use super::roles;
use crate::{
    core::gate::Visit,
    error::{Error, Result},
    subjects::members,
};

pub struct Planner<'a> {
    visit: &'a Visit,
    guard: Guard<'a>,
    /// The forms of the emails that nobody has confirmed.
    unconfirmed: HashSet<String>,
    role_answers: &'a [String],
    values: Tally,
    /// Each with their line.
    new_owners: Vec<String>,
    skipped_members: Vec<String>,
    /// Each role's cell is looked up once.
    roles: HashMap<String, Result<roles::Sent>>,
    /// The first line that has each id, email and external id, with a digest of what it says.
    seen: HashMap<String, (u64, u64)>,
    /// The line of each external id that would find an email, by that email.
    email_like_ids: HashMap<String, u64>,
}

impl<'a> Planner<'a> {
    pub fn new(visit: &'a Visit, role_answers: &'a [String], values: Tally) -> Self {
        let unconfirmed = visit
            .snapshot
            .members
            .present()
            .filter(|it| !it.email_confirmed)
            .filter_map(|it| it.email.as_deref().map(text::fold_email))
            .collect();
        Self {
            visit,
            guard: visit.guard(),
            unconfirmed,
            role_answers,
            values,
            new_owners: Vec::new(),
            skipped_members: Vec::new(),
            roles: HashMap::new(),
            seen: HashMap::new(),
            email_like_ids: HashMap::new(),
        }
    }

    /// The row for the preview, and the member as they would be if the row changes anything. A member whom the guard
    /// refuses is returned too, so that the refusal can be recorded.
    pub fn plan(&mut self, entry: Entry) -> (ImportRow, Option<Member>) {
        let (line, email, name) = (entry.line, entry.email.clone(), entry.name.clone());
        let mut row =
            ImportRow { line, email, name, role: None, outcome: RowOutcome::Error, detail: None, missing: None };
        let mut member = None;
        if let Err(Error(Problem { detail, missing, .. })) = self.resolve(entry, &mut row, &mut member) {
            (row.outcome, row.detail, row.missing) =
                (RowOutcome::Error, Some(format!("Line {line}: {detail}")), missing);
        }
        (row, member)
    }

    fn resolve(&mut self, entry: Entry, row: &mut ImportRow, planned: &mut Option<Member>) -> Result<()> {
        let invalid = |detail: &str| Err(Error::invalid("file", detail));
        let members = &self.visit.snapshot.members;
        let by_id = members.get(&entry.id);
        let before = by_id.or_else(|| members.with_email(&entry.email));
        if let Some(why) = &entry.skip {
            self.skip(why, before, row);
            return Ok(());
        }
        if let Some(flaw) = &entry.flaw {
            return invalid(flaw);
        }
        let email = match (entry.email.as_str(), by_id) {
            ("", Some(_)) => None,
            ("", None) => return invalid("This row has no email. Add one, or remove the row."),
            (email, _) => Some(
                text::email("email", email)
                    .map_err(|_| Error::invalid("file", format!("{} is not an email address.", text::quote(email))))?,
            ),
        };
        if before.is_some_and(Member::is_archived) {
            return invalid("This member is archived. Remove the row's id to add them anew.");
        }
        if before.is_none() && email.as_deref().is_some_and(|email| self.unconfirmed.contains(email)) {
            return invalid("A member typed this email, and nobody has confirmed it. Confirm it on their page first.");
        }
        let after = match before {
            Some(before) => self.edited(before, &entry, email)?,
            None => self.newcomer(&entry, email)?,
        };
        check_undamaged(before, &after)?;
        (row.email, row.name, row.role) =
            (after.email.clone().unwrap_or_default(), after.name.clone(), after.role.clone());
        if let Some(line) = self.repeated(&after, before.is_some(), entry.line)? {
            (row.outcome, row.detail) = (RowOutcome::Unchanged, Some(format!("The same as line {line}.")));
            return Ok(());
        }
        if before == Some(&after) {
            row.outcome = RowOutcome::Unchanged;
            return Ok(());
        }
        members.check_unique(&after)?;
        self.check_spellings(&after, entry.line)?;
        row.outcome = if before.is_some() { RowOutcome::Update } else { RowOutcome::Add };
        if after.is_owner() && !before.is_some_and(Member::is_owner) {
            self.new_owners.push(format!("{} (line {})", after.name, entry.line));
            row.detail = Some("Becomes an owner of the whole organization.".to_owned());
        } else if let Some(end) = after.expires_at.filter(|end| before.is_none_or(|it| it.expires_at != Some(*end))) {
            row.detail = Some(format!("Ends on {} UTC.", end.to_minute().replace('T', " at ")));
        }
        let after = planned.insert(after);
        let Some(before) = before else {
            return Ok(self.guard.check(Change::Admit { offer: &after.offer(), kind: Kind::Human })?);
        };
        self.guard.check(Change::Edit { before, after })?;
        self.visit.refuse_off_limits(Change::Edit { before, after })
    }

    fn skip(&mut self, why: &str, member: Option<&Member>, row: &mut ImportRow) {
        let member = member.filter(|it| it.is_active(self.visit.now));
        self.skipped_members.extend(member.map(|it| format!("{} (line {})", it.name, row.line)));
        let keeps = if member.is_some() { " They are a member, and keep their access." } else { "" };
        (row.outcome, row.detail) = (RowOutcome::Skip, Some(format!("{why}{keeps}")));
    }

    /// Adds what must not pass unnoticed.
    pub fn report(self, import: &mut Import) {
        import.values = self.values.all;
        if !self.new_owners.is_empty() {
            import.notes.push(format!(
                "This file makes an owner of {}. An owner can do everything in the whole organization. If the file means less, map its role to another.",
                text::list(self.new_owners)
            ));
        }
        if !self.skipped_members.is_empty() {
            import.notes.push(format!(
                "These members' rows are skipped, so they keep their access: {}. Suspend or archive any who have left.",
                text::list(self.skipped_members)
            ));
        }
    }

    fn edited(&mut self, before: &Member, entry: &Entry, email: Option<String>) -> Result<Member> {
        let is_renamed = before.account.is_none() && !entry.name.is_empty() && entry.name != cells::tidy(&before.name);
        let status = status(entry)?.filter(|status| *status != before.status);
        let expires_at = entry.ends_at.filter(|end| Some(*end) != before.expires_at).map(Some);
        if status.is_some() || expires_at.is_some() {
            self.visit.require(Console::MembersRemove)?;
        }
        // A cell is a change only if it differs from what an export of the present value reads back as.
        let read_back = |email: &str| text::fold_email(&cells::address(cells::plain(&cells::inert(email))).1);
        let is_new = |cell: &String, old: &Option<String>| {
            !cell.is_empty() && old.as_deref().is_none_or(|old| cells::plain(&cells::inert(old)) != cell)
        };
        let patch = MemberPatch {
            name: is_renamed.then(|| entry.name.clone()),
            email: email.filter(|email| before.email.as_deref().is_none_or(|old| read_back(old) != *email)).map(Some),
            external_id: is_new(&entry.external_id, &before.external_id).then(|| Some(entry.external_id.clone())),
            role: self.role(entry)?,
            expires_at,
            status,
            ..MemberPatch::default()
        };
        self.visit.patched(before, patch)
    }

    fn newcomer(&mut self, entry: &Entry, email: Option<String>) -> Result<Member> {
        if !matches!(entry.kind.to_lowercase().as_str(), "" | "human") {
            return Err(Error::invalid("kind", "An import adds only people. Add an agent under Access & Members."));
        }
        let policy = &self.visit.snapshot.policy;
        let role = members::offered_role(policy, self.role(entry)?);
        role.iter().try_for_each(|key| policy.givable_role("role", Scope::Org, key.as_str()).map(drop))?;
        let name = Some(entry.name.as_str())
            .filter(|name| !name.is_empty())
            .or(email.as_deref().and_then(|it| it.split('@').next()));
        Ok(Member {
            name: text::name("name", name.unwrap_or_default())?,
            external_id: (!entry.external_id.is_empty())
                .then(|| text::name("external_id", &entry.external_id))
                .transpose()?,
            status: status(entry)?.unwrap_or_default(),
            email,
            email_confirmed: true,
            expires_at: entry.ends_at,
            role,
            ..members::blank(self.visit.now, self.visit.identity.answerable())?
        })
    }

    fn role(&mut self, entry: &Entry) -> Result<roles::Sent> {
        if entry.role.is_empty() {
            return Ok(None);
        }
        let look_up = || roles::read(&self.visit.snapshot.policy, self.role_answers, &entry.role);
        let role = self.roles.entry(entry.role.clone()).or_insert_with(look_up).clone();
        self.values.note(ValueKind::Role, &entry.role, entry.line, role.as_ref().ok().map(roles::answer));
        role
    }

    /// Refuses an email that is another line's external id but for case, and the reverse.
    fn check_spellings(&mut self, member: &Member, line: u64) -> Result<()> {
        let mut other = member.confirmed_email().and_then(|email| self.email_like_ids.get(email)).copied();
        if let Some(folded) = member.external_id.as_deref().filter(|id| id.contains('@')).map(text::fold_email) {
            other = other.or(self.seen.get(&folded).map(|seen| seen.0).filter(|first| *first != line));
            self.email_like_ids.insert(folded, line);
        }
        let Some(other) = other else { return Ok(()) };
        Err(Error::invalid(
            "file",
            format!("One address would name both this person and line {other}'s. Change one of them."),
        ))
    }

    /// The earlier line that says just the same. Two lines that disagree about one person are an error.
    fn repeated(&mut self, member: &Member, is_known: bool, line: u64) -> Result<Option<u64>> {
        let said = (
            is_known.then_some(&member.id),
            &member.email,
            &member.name,
            &member.role,
            &member.external_id,
            member.status == Status::Active,
            member.expires_at,
        );
        let digest = self.seen.hasher().hash_one(said);
        let handles = [is_known.then_some(member.id.as_str()), member.confirmed_email(), member.external_id.as_deref()];
        let earlier = handles.iter().flatten().find_map(|handle| self.seen.get(*handle).copied());
        match earlier {
            Some((first, other)) if other == digest => Ok(Some(first)),
            Some((first, _)) => Err(Error::invalid(
                "file",
                format!("Line {first} says something else about the same person. Keep one of them."),
            )),
            None => {
                self.seen.extend(handles.into_iter().flatten().map(|handle| (handle.to_owned(), (line, digest))));
                Ok(None)
            }
        }
    }
}

/// Refuses a new name or external id that a spreadsheet has mangled.
fn check_undamaged(before: Option<&Member>, after: &Member) -> Result<()> {
    let old_id = before.and_then(|it| it.external_id.as_deref());
    let id = after.external_id.as_deref().filter(|id| Some(*id) != old_id);
    let name = Some(after.name.as_str()).filter(|name| before.is_none_or(|it| it.name != *name));
    let lost_zeros = id.filter(|id| old_id.is_some_and(|old| old.trim_start_matches('0') == *id));
    match lost_zeros.or(id.into_iter().chain(name).find(|cell| cells::is_damaged(cell))) {
        Some(cell) => Err(Error::invalid("file", cells::damage(cell))),
        None => Ok(()),
    }
}

fn status(entry: &Entry) -> Result<Option<Status>> {
    let unknown = || {
        Error::invalid("status", format!("The status {} is neither active nor suspended.", text::quote(&entry.status)))
    };
    let read = || {
        [Status::Active, Status::Suspended]
            .into_iter()
            .find(|it| it.to_value().eq_ignore_ascii_case(&entry.status))
            .ok_or_else(unknown)
    };
    (!entry.status.is_empty()).then(read).transpose()
}
