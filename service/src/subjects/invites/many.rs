//! One invite for each of many pasted addresses.

use std::collections::HashSet;

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Code, Console, OrgKey,
    records::{CreatedInvite, CreatedInvites, Refused},
    requests::{NewInvite, NewInvites},
    text,
};

use super::{issue, mailing, read};
use crate::{
    authn::RequestContext,
    error::{Error, Result},
    write,
};

const MOST_AT_ONCE: usize = 10_000;

/// Fails with all that is no address, so that the list can be corrected and sent again whole.
fn addresses(pasted: &[String]) -> Result<Vec<String>> {
    let mut seen = HashSet::new();
    let mut all = Vec::new();
    let mut wrong = Vec::new();
    for typed in usher_files::pasted(&pasted.join("\n"))? {
        match text::email("emails", &typed) {
            Ok(email) => all.extend(seen.insert(email.clone()).then_some(email)),
            Err(_) => wrong.push(text::quote(&typed)),
        }
    }
    if !wrong.is_empty() {
        let wrong = text::some_of(wrong, 50);
        return Err(Error::invalid(
            "emails",
            format!("Enter an email address, such as name@example.com, in place of {wrong}. No link was made."),
        ));
    }
    if !(1..=MOST_AT_ONCE).contains(&all.len()) {
        return Err(Error::invalid("emails", "Give 1 to 10,000 addresses."));
    }
    Ok(all)
}

/// Those who are members already are named and left out. Any other refusal is one of them all.
#[boxed]
pub async fn create_many(
    cx: &RequestContext,
    org: &OrgKey,
    NewInvites { emails, invite: each }: NewInvites,
) -> Result<CreatedInvites> {
    write::change(cx, org, Console::InvitesManage, async |draft| {
        let org_cx = draft.org_cx();
        if each.email.is_some() || each.member.is_some() {
            return Err(Error::invalid("invite", "Leave out `email` and `member`: each link is for one of `emails`."));
        }
        let mut drafts = Vec::new();
        let mut refused = Vec::new();
        for email in addresses(&emails)? {
            match issue::draft_invite(
                cx,
                org_cx,
                &org_cx.snapshot,
                NewInvite { email: Some(email.clone()), ..each.clone() },
            ) {
                Ok(draft) => drafts.push(draft),
                Err(Error(problem)) if problem.code == Code::AlreadyMember => {
                    refused.push(Refused { name: email, problem })
                }
                Err(other) => return Err(other),
            }
        }
        let Some((first, _)) = drafts.first() else {
            let each: Vec<_> = refused.iter().map(|it| format!("{}: {}", it.name, it.problem.detail)).collect();
            return Err(Error::new(Code::AlreadyMember, format!("No link was made. {}", each.join(" "))).at("emails"));
        };
        let mut effect = issue::pass_guard(first, draft)?;
        let emails: Vec<_> = drafts.iter().filter_map(|(invite, _)| invite.row.email.clone()).collect();
        let mut events = issue::replace_invites_for(&mut effect, draft.db(), &emails, None, None).await?;
        effect.writes.save(drafts.iter().map(|(invite, _)| invite.row.clone()));
        // Two senders then count their recipients in the same order, and cannot deadlock.
        let mut by_recipient: Vec<_> = drafts.iter_mut().collect();
        by_recipient.sort_by(|a, b| a.0.row.mailed_to.cmp(&b.0.row.mailed_to));
        for (invite, link) in by_recipient {
            *link = mailing::deliver(&mut effect, org_cx, invite, link.clone());
        }
        events.extend(drafts.iter().map(|(invite, _)| issue::creation_event(invite, &org_cx.snapshot)));

        let created = drafts.into_iter().map(|(invite, link)| CreatedInvite {
            url: link.url,
            token: link.token,
            invite: read::invite_view(&invite, org_cx, None),
        });
        effect.logged(events, CreatedInvites { created: created.collect(), refused })
    })
    .await
}

/// For handing the links out.
pub fn links_as_csv(invites: &[CreatedInvite]) -> Result<Vec<u8>> {
    let line = |it: &CreatedInvite| {
        [it.invite.email.clone().unwrap_or_default(), it.url.clone(), it.invite.expires_at.to_string()]
    };
    usher_files::csv(Some(["email", "link", "expires_at"]), invites.iter().map(line)).map_err(Error::internal)
}
