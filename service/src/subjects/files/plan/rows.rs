//! Plans a file's rows, and those among them that add or change a member.

use std::collections::HashMap;

use sea_orm::ActiveEnum;
use usher_domain::{
    Console, Member, Problem, Scope, Status, owners,
    records::{Import, ImportQuestion, ImportRow, Meaning, RowOutcome, ValueKind},
    requests::MemberPatch,
    text,
};
use usher_files::{
    MemberRow, Reading,
    answers::{Answers, IGNORE},
    cells,
};

use super::{Planner, leavers};
use crate::{
    authz::OrgContext,
    error::{Error, Result},
    subjects::{
        files::{
            matching::Matcher,
            notes::{self, Noticed},
            owner_rules, roles,
        },
        members,
    },
};

/// The preview, and the members that it changes as they would be. A member whom the guard refuses is among them, so
/// that the refusal can be recorded.
pub fn plan<'a>(org_cx: &'a OrgContext, answers: &'a Answers, reading: Reading) -> (Import, Vec<Member>) {
    let Reading { entries, notes, columns, values, is_export, is_role_column_guessed, .. } = reading;
    let role_column = columns.iter().find(|it| it.meaning == Meaning::Role).map(|it| text::quote(&it.label()));
    let mut planner = Planner {
        org_cx,
        guard: org_cx.guard(),
        matcher: Matcher::new(&org_cx.snapshot),
        answers,
        is_export,
        role_column: role_column.unwrap_or_default(),
        is_role_column_guessed,
        values,
        noticed: Noticed::default(),
        roles: HashMap::new(),
        seen: HashMap::new(),
        email_like_ids: HashMap::new(),
        staying: HashMap::new(),
    };
    let has_skipped = entries.iter().any(|it| it.skip.is_some());
    for entry in entries.iter().filter(|it| has_skipped && it.skip.is_none()) {
        if let Some(member) = planner.matcher.present(entry) {
            planner.staying.entry(member.id.clone()).or_insert(entry.line);
        }
    }
    let mut import = Import { notes, columns, ..Import::default() };
    let mut planned = Vec::new();
    for (place, entry) in entries.into_iter().enumerate() {
        let (row, member) = plan_row(&mut planner, entry);
        import.rows.push(row);
        planned.extend(member.map(|member| (place, member)));
    }
    for (place, problem) in owner_rules::broken(&org_cx.snapshot, &planned) {
        // The guard's reason, if there is one, says more.
        if import.rows[place].outcome != RowOutcome::Error {
            fail(&mut import.rows[place], problem);
        }
    }
    import.values = planner.values.all;
    import.notes.extend(planner.noticed.notes());
    import.questions = notes::questions(&import);
    (import, planned.into_iter().map(|(_, member)| member).collect())
}

fn plan_row(planner: &mut Planner<'_>, mut entry: MemberRow) -> (ImportRow, Option<Member>) {
    let mut row = ImportRow {
        line: entry.line,
        email: entry.email.clone(),
        name: entry.name.clone(),
        role: None,
        outcome: RowOutcome::Skip,
        detail: None,
        missing: None,
    };
    let mut member = None;
    let result = match entry.skip.take().or_else(|| leavers::reason_to_stay_archived(planner, &mut entry)) {
        Some(why) => leavers::skip(planner, &entry, why, &mut row, &mut member),
        None => resolve(planner, entry, &mut row, &mut member),
    };
    if let Err(Error(problem)) = result {
        fail(&mut row, problem);
    }
    (row, member)
}

fn resolve(
    planner: &mut Planner<'_>,
    entry: MemberRow,
    row: &mut ImportRow,
    planned: &mut Option<Member>,
) -> Result<()> {
    let invalid = |detail: &str| Err(Error::invalid("file", detail));
    let members = &planner.org_cx.snapshot.members;
    let by_id = planner.matcher.by_id(&entry);
    let before = planner.matcher.present(&entry);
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
    if before.is_none() && planner.matcher.unconfirmed(&entry).is_some() {
        return invalid("A member typed this email, and nobody has confirmed it. Confirm it on their page first.");
    }
    let after = match before {
        Some(before) => edited(planner, before, &entry, email)?,
        None => newcomer(planner, &entry, email)?,
    };
    check_undamaged(before, &after)?;
    if cells::has_lost_letters(&entry.name) && before.is_none_or(|it| cells::tidy(&it.name) != entry.name) {
        planner.noticed.damaged_names.push(format!("{} (line {})", text::quote(&entry.name), entry.line));
    }
    row.email = after.email.clone().unwrap_or_default();
    row.name = after.name.clone();
    row.role = after.role.clone();
    if planner.is_repeated(&after, before.is_some(), row)? {
        return Ok(());
    }
    if before == Some(&after) {
        row.outcome = RowOutcome::Unchanged;
        return Ok(());
    }
    members.check_unique(&after)?;
    check_spellings(planner, &after, entry.line)?;
    row.outcome = if before.is_some() { RowOutcome::Update } else { RowOutcome::Add };
    let after = planned.insert(after);
    planner.check(before, after)?;
    if after.is_owner() && !before.is_some_and(Member::is_owner) {
        owners::check_kind(after.kind)?;
        note_owner(planner, &entry, after);
        row.detail = Some("Becomes an owner of the whole organization.".to_owned());
    } else if let Some(end) = after.expires_at.filter(|end| before.is_none_or(|it| it.expires_at != Some(*end))) {
        row.detail = Some(format!("Ends on {} UTC.", end.to_minute().replace('T', " at ")));
    } else if planner.roles.get(&entry.role).is_some_and(Result::is_err) {
        row.detail = Some(format!("The role {} needs an answer.", text::quote(&entry.role)));
    }
    if let Some(before) = before {
        let words = changes_in_words(planner.org_cx, before, after);
        let all = row.detail.take().into_iter().chain(Some(words).filter(|it| !it.is_empty()));
        row.detail = all.reduce(|first, second| format!("{first} {second}"));
    }
    Ok(())
}

/// Another product's "Owner" may own just one project there.
fn note_owner(planner: &mut Planner<'_>, entry: &MemberRow, member: &Member) {
    planner.noticed.new_owners.push(format!("{} (line {})", member.name, entry.line));
    if planner.is_export || planner.answers.roles.get(&entry.role).is_some() {
        return;
    }
    let default = Some(planner.org_cx.snapshot.policy.definition().default_role.clone());
    planner.values.reopen(ValueKind::Role, &entry.role, entry.line, || {
        let cause = format!(
            "{} would make {} an owner of the whole organization. Confirm that, or give any other role.",
            text::quote(&entry.role),
            member.name
        );
        let as_planned = Some(member.role.clone());
        ImportQuestion::new(
            entry.line,
            &planner.role_column,
            &cause,
            &[roles::answer(&as_planned), roles::answer(&default)],
        )
    });
}

fn edited(planner: &mut Planner<'_>, before: &Member, entry: &MemberRow, email: Option<String>) -> Result<Member> {
    let is_sound = !entry.name.is_empty() && !cells::has_lost_letters(&entry.name);
    let is_renamed = before.account.is_none() && is_sound && entry.name != cells::tidy(&before.name);
    let status = status(entry)?.filter(|status| *status != before.status);
    let expires_at = entry.ends_at.filter(|end| Some(*end) != before.expires_at).map(Some);
    if status.is_some() || expires_at.is_some() {
        planner.org_cx.require(Console::MembersRemove)?;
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
        role: role_of(planner, entry, None)?,
        expires_at,
        status,
        ..MemberPatch::default()
    };
    members::patched(planner.org_cx, before, patch)
}

fn newcomer(planner: &mut Planner<'_>, entry: &MemberRow, email: Option<String>) -> Result<Member> {
    if !matches!(entry.kind.to_lowercase().as_str(), "" | "human") {
        return Err(Error::invalid("kind", "An import adds only people. Add an agent under Access & Members."));
    }
    let policy = &planner.org_cx.snapshot.policy;
    let role = members::offered_role(policy, role_of(planner, entry, Some(None))?);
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
        ..members::blank(planner.org_cx.now, planner.org_cx.principal.answerable())?
    })
}

/// An unknown role is a question. It is the row's error too, unless the column may not be one of roles at all: then
/// the preview goes on with `meanwhile`.
fn role_of(planner: &mut Planner<'_>, entry: &MemberRow, meanwhile: roles::Sent) -> Result<roles::Sent> {
    if entry.role.is_empty() {
        return Ok(None);
    }
    let policy = &planner.org_cx.snapshot.policy;
    let look_up = || roles::read(policy, &planner.answers.roles, &entry.role);
    let role = planner.roles.entry(entry.role.clone()).or_insert_with(look_up).clone();
    match &role {
        Ok(known) => planner.values.note(ValueKind::Role, &entry.role, entry.line, roles::answer(known)),
        Err(Error(problem)) => planner.values.ask(ValueKind::Role, &entry.role, entry.line, || {
            let cause = format!("{} Give any role for it, or read it as blank.", problem.detail);
            let default = Some(policy.definition().default_role.clone());
            ImportQuestion::new(entry.line, &planner.role_column, &cause, &[roles::answer(&default), IGNORE])
        }),
    }
    if planner.is_role_column_guessed { role.or(Ok(meanwhile)) } else { role }
}

/// Refuses an email that is another line's external id but for case, and the reverse.
fn check_spellings(planner: &mut Planner<'_>, member: &Member, line: u64) -> Result<()> {
    let mut other = member.confirmed_email().and_then(|email| planner.email_like_ids.get(email)).copied();
    if let Some(folded) = member.external_id.as_deref().filter(|id| id.contains('@')).map(text::fold_email) {
        other = other.or(planner.seen.get(&folded).map(|seen| seen.0).filter(|first| *first != line));
        planner.email_like_ids.insert(folded, line);
    }
    let Some(other) = other else { return Ok(()) };
    Err(Error::invalid(
        "file",
        format!("One address would name both this person and line {other}'s. Change one of them."),
    ))
}

fn fail(row: &mut ImportRow, Problem { detail, missing, .. }: Problem) {
    row.outcome = RowOutcome::Error;
    row.detail = Some(format!("Line {}: {detail}", row.line));
    row.missing = missing;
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

fn status(entry: &MemberRow) -> Result<Option<Status>> {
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

fn changes_in_words(org_cx: &OrgContext, before: &Member, after: &Member) -> String {
    let role = |member: &Member| org_cx.snapshot.policy.role_name(Scope::Org, member.role.as_ref()).to_owned();
    let text = |value: &Option<String>| value.clone().unwrap_or("none".to_owned());
    let all = |it: &Member| {
        [role(it), it.state(org_cx.now).name().to_owned(), it.name.clone(), text(&it.email), text(&it.external_id)]
    };
    let changed = all(before).into_iter().zip(all(after)).filter(|(old, new)| old != new);
    Vec::from_iter(changed.map(|(old, new)| format!("{old} → {new}."))).join(" ")
}
