//! Plans the rows that give no access: those of people who have left, or whom the organization has archived.

use sea_orm::ActiveEnum;
use usher_domain::{
    Console, Member, Status,
    records::{ImportQuestion, ImportRow, RowOutcome, ValueKind},
    text,
};
use usher_files::{
    Departure, Entry,
    answers::{ADD, KEEP, OTHERS, SKIP, SUSPEND},
};

use super::Planner;
use crate::error::Result;

impl Planner<'_> {
    /// Someone who was archived comes back only if the importer says so, and then as a new member.
    pub(super) fn reason_to_stay_archived(&mut self, entry: &mut Entry) -> Option<String> {
        let is_listed_so = entry.status.eq_ignore_ascii_case(&Status::Archived.to_value());
        if !is_listed_so && self.matcher.archived(entry).is_none() {
            return None;
        }
        if self.matcher.present(entry).is_some() {
            return is_listed_so.then(|| "This row is of an archived membership.".to_owned());
        }
        let answer = self.answers.archived.get(&entry.email).or(self.answers.archived.get(OTHERS)).unwrap_or(SKIP);
        if !entry.email.is_empty() {
            self.values.note(ValueKind::Archived, &entry.email, entry.line, answer);
        }
        if answer == ADD {
            if is_listed_so {
                entry.status.clear();
            }
            return None;
        }
        self.noticed.archived.push(format!("{} (line {})", entry.email, entry.line));
        Some(format!("They were archived. To add them anew, answer `archived={}={ADD}`.", entry.email))
    }

    /// A skipped row gives nothing, but it ends or suspends a present member who has left.
    pub(super) fn skip(
        &mut self,
        entry: &Entry,
        why: String,
        row: &mut ImportRow,
        planned: &mut Option<Member>,
    ) -> Result<()> {
        let now = self.visit.now;
        // Someone who is suspended still gets their end date, so that lifting the suspension does not let them back in.
        let has_ended = entry.ends_at.is_some_and(|end| end <= now);
        let can_lose =
            |it: &&Member| (it.status == Status::Active || has_ended) && it.expires_at.is_none_or(|end| now < end);
        let Some(before) = self.matcher.leaver(entry).filter(can_lose) else {
            row.detail = Some(why);
            return Ok(());
        };
        if let Some(line) = self.staying.get(&before.id) {
            row.detail = Some(format!("{why} Line {line} has them too, and that line counts."));
            return Ok(());
        }
        let answer = entry.departure.as_ref().map(|it| it.answer.as_str());
        let end = entry.ends_at.filter(|_| has_ended && answer != Some(KEEP));
        let is_suspended = answer == Some(SUSPEND);
        if end.is_none() && !is_suspended {
            match entry.departure.as_ref().filter(|it| it.answer != KEEP) {
                Some(departure) => self.ask_about_member(departure, before, entry.line),
                None => self.noticed.skipped_members.push(format!("{} (line {})", before.name, entry.line)),
            }
            row.detail = Some(format!("{why} They are a member, and keep their access."));
            return Ok(());
        }
        self.visit.require(Console::MembersRemove)?;
        self.visit.refuse_own_membership(before)?;
        // Not through `patched`, which refuses an end that has passed.
        let status = if is_suspended { Status::Suspended } else { before.status };
        let after = Member { status, expires_at: end.or(before.expires_at), ..before.clone() };
        row.name = after.name.clone();
        row.role = after.role.clone();
        if self.is_repeated(&after, true, row)? {
            return Ok(());
        }
        row.outcome = RowOutcome::Update;
        row.detail = Some(format!("{why} {}", if is_suspended { "They are suspended." } else { "Their access ends." }));
        self.check(Some(before), planned.insert(after))
    }

    fn ask_about_member(&mut self, Departure { column, value, .. }: &Departure, member: &Member, line: u64) {
        self.values.reopen(ValueKind::Status, value, line, || {
            let cause = format!(
                "{} says that {} has left, but they are a member. Suspend such members, or keep their access?",
                text::quote(value),
                member.name
            );
            ImportQuestion::new(line, column, &cause, &[SUSPEND, KEEP])
        });
    }
}
