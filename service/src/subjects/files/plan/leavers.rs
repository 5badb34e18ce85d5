//! Plans the rows that give no access: those of people who have left, or whom the organization has archived.

use sea_orm::ActiveEnum;
use usher_domain::{
    Console, Member, Status,
    records::{ImportQuestion, ImportRow, RowOutcome, ValueKind},
    text,
};
use usher_files::{
    Departure, MemberRow,
    answers::{ADD, KEEP, OTHERS, SKIP, SUSPEND},
};

use super::Planner;
use crate::{error::Result, subjects::members};

/// Someone who was archived comes back only if the importer says so, and then as a new member.
pub(super) fn reason_to_stay_archived(planner: &mut Planner<'_>, entry: &mut MemberRow) -> Option<String> {
    let is_listed_so = entry.status.eq_ignore_ascii_case(&Status::Archived.to_value());
    if !is_listed_so && planner.matcher.archived(entry).is_none() {
        return None;
    }
    if planner.matcher.present(entry).is_some() {
        return is_listed_so.then(|| "This row is of an archived membership.".to_owned());
    }
    let answer = planner.answers.archived.get(&entry.email).or(planner.answers.archived.get(OTHERS)).unwrap_or(SKIP);
    if !entry.email.is_empty() {
        planner.values.note(ValueKind::Archived, &entry.email, entry.line, answer);
    }
    if answer == ADD {
        if is_listed_so {
            entry.status.clear();
        }
        return None;
    }
    planner.noticed.archived.push(format!("{} (line {})", entry.email, entry.line));
    Some(format!("They were archived. To add them anew, answer `archived={}={ADD}`.", entry.email))
}

/// A skipped row gives nothing, but it ends or suspends a present member who has left.
pub(super) fn skip(
    planner: &mut Planner<'_>,
    entry: &MemberRow,
    why: String,
    row: &mut ImportRow,
    planned: &mut Option<Member>,
) -> Result<()> {
    let now = planner.org_cx.now;
    // Someone who is suspended still gets their end date, so that lifting the suspension does not let them back in.
    let has_ended = entry.ends_at.is_some_and(|end| end <= now);
    let can_lose =
        |it: &&Member| (it.status == Status::Active || has_ended) && it.expires_at.is_none_or(|end| now < end);
    let Some(before) = planner.matcher.leaver(entry).filter(can_lose) else {
        row.detail = Some(why);
        return Ok(());
    };
    if let Some(line) = planner.staying.get(&before.id) {
        row.detail = Some(format!("{why} Line {line} has them too, and that line counts."));
        return Ok(());
    }
    let answer = entry.departure.as_ref().map(|it| it.answer.as_str());
    let end = entry.ends_at.filter(|_| has_ended && answer != Some(KEEP));
    let is_suspended = answer == Some(SUSPEND);
    if end.is_none() && !is_suspended {
        match entry.departure.as_ref().filter(|it| it.answer != KEEP) {
            Some(departure) => ask_about_member(planner, departure, before, entry.line),
            None => planner.noticed.skipped_members.push(format!("{} (line {})", before.name, entry.line)),
        }
        row.detail = Some(format!("{why} They are a member, and keep their access."));
        return Ok(());
    }
    planner.org_cx.require(Console::MembersRemove)?;
    members::refuse_own_membership(planner.org_cx, before)?;
    // Not through `patched`, which refuses an end that has passed.
    let status = if is_suspended { Status::Suspended } else { before.status };
    let after = Member { status, expires_at: end.or(before.expires_at), ..before.clone() };
    row.name = after.name.clone();
    row.role = after.role.clone();
    if planner.is_repeated(&after, true, row)? {
        return Ok(());
    }
    row.outcome = RowOutcome::Update;
    row.detail = Some(format!("{why} {}", if is_suspended { "They are suspended." } else { "Their access ends." }));
    planner.check(Some(before), planned.insert(after))
}

fn ask_about_member(
    planner: &mut Planner<'_>,
    Departure { column, value, .. }: &Departure,
    member: &Member,
    line: u64,
) {
    planner.values.reopen(ValueKind::Status, value, line, || {
        let cause = format!(
            "{} says that {} has left, but they are a member. Suspend such members, or keep their access?",
            text::quote(value),
            member.name
        );
        ImportQuestion::new(line, column, &cause, &[SUSPEND, KEEP])
    });
}
