//! The member for a user who matches none. The directory brings back only those whom it has archived itself.

use std::time::Duration;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Code, Member, Offer, text};
use usher_scim::Document;

use super::{
    confirmed,
    entries::{self, DirectoryEntry},
    syncing::{Syncing, no_sponsor},
};
use crate::{
    error::{Error, Result},
    store::{EntryKind, account, entry, member, spellings::other_spellings},
    subjects::members::{self, Newcomer, blank, offered_role},
};

/// What is left of the last user with this email. Fails if they were archived by hand.
pub(crate) async fn former_with(syncing: &Syncing, email: &str) -> Result<Option<DirectoryEntry>> {
    let spellings = other_spellings(email).into_iter().flatten().chain([email.to_owned()]);
    // Written out, as the partial index has it.
    let archived = member::Entity::find()
        .filter(Expr::cust("status = 'archived'"))
        .filter(member::Column::OrgId.eq(syncing.org().id()));
    let archived = archived.filter(member::Column::Email.is_in(spellings)).all(syncing.db()).await?;
    let Some(last) =
        archived.into_iter().filter(|it| it.email_confirmed).max_by_key(|it| (it.archived_at, it.created_at))
    else {
        return Ok(None);
    };
    let known = entries::by(syncing.db(), syncing.org(), entry::Column::MemberId, &[&last.id]).await?;
    let detail =
        format!("{} was archived by hand in Usher. To bring them back, invite or add them there.", text::quote(email));
    known
        .into_iter()
        .find(|it| it.row.kind == EntryKind::Former && it.row.created_at == last.created_at)
        .map(Some)
        .ok_or_else(|| Error::new(Code::Conflict, detail))
}

/// With the pack's default role, and with their entry. They are not stored yet.
pub(crate) async fn new_member(syncing: &mut Syncing, document: &Document) -> Result<(Member, DirectoryEntry)> {
    let by = syncing.sponsor.as_ref().ok_or_else(no_sponsor)?.principal.answerable();
    let org = syncing.org().clone();
    let now = syncing.effect.now;
    let offer = Offer { role: offered_role(&org.policy, None), ..Offer::default() };
    let mut member = blank(now, by.clone())?.with_offer(offer.clone());
    let former = match document.email() {
        Some(email) => former_with(syncing, &email).await?,
        None => None,
    };
    let mut confirmed_for = None;
    if let Some((former, old)) = former.as_ref().and_then(|it| Some((it, it.member(&org)?))) {
        let mut met = [DirectoryEntry { document: document.clone(), ..former.clone() }];
        confirmed::find_confirmed(syncing.db(), &org, &mut met).await?;
        // An address may have passed to someone else, who must not be tied to the leaver's account.
        let is_same = former.document.text("externalId") == document.text("externalId")
            && met.iter().all(|it| it.is_confirmed(&org));
        match account::Entity::find_by_id(old.account.clone().unwrap_or_default()).one(syncing.db()).await? {
            _ if !is_same => {}
            Some(account) => {
                member = Member::clone(&*members::admit(
                    &mut syncing.effect,
                    Newcomer::Person { account: &account, email_confirmed: false },
                    offer,
                    by,
                )?);
                confirmed_for = Some(account.id);
            }
            None => {
                member = Member {
                    id: old.id.clone(),
                    created_at: now.max(old.created_at + Duration::from_millis(1)),
                    ..member
                }
            }
        }
    }
    let mut entry = DirectoryEntry::blank_for(&org, &member);
    entry.row.confirmed_for = confirmed_for;
    Ok((member, entry))
}
