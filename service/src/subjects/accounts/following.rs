//! What follows in an account's memberships when its address is proven, an identity goes, or its provider renames it.

use sea_orm::EntityTrait;
use usher_domain::{
    AccountId, Member, OrgId,
    events::{AccountFacts, Diff, Event},
};

use super::mirror;
use crate::{
    audit::LogEntry,
    authn::{Principal, enabled_account},
    error::Result,
    node::{Tx, Usher},
    snapshot::Snapshot,
    store::{account, org, spellings::save_account},
    subjects::{directory, members::describe_edit},
    write::{self, Effect, Exemption},
};

/// The job after a change to the account's proof or identities. It is safe to repeat.
pub(crate) async fn follow_up(usher: &Usher, id: &AccountId) -> Result<()> {
    let account = account::Entity::find_by_id(id).one(&usher.db.reader).await?;
    if let Some(account) = account.filter(|account| account.email_proven) {
        for row in mirror::memberships(&usher.db.reader, id).await?.iter().filter(|row| !row.email_confirmed) {
            confirm_email(usher, &row.org_id, &account).await?;
        }
    }
    directory::follow_account(usher, id).await
}

/// The same right after the change, so that the next page shows it. If this fails, the job does it.
pub(crate) async fn follow_up_now(usher: &Usher, id: &AccountId) {
    let _ = follow_up(usher, id).await;
}

/// Unless the address names another member.
async fn confirm_email(usher: &Usher, org: &OrgId, account: &account::Model) -> Result<()> {
    let Some(key) = usher.snapshots.by_id(org).await?.map(|org| org.key()) else { return Ok(()) };
    let mut tx = Tx::in_org(usher, &key).await?;
    let Some(org) = tx.lock(org::Column::Id, org).await? else { return Ok(()) };
    let is_typed = |it: &&Member| !it.is_archived() && !it.email_confirmed && it.email.as_ref() == Some(&account.email);
    let Some(before) = org.members.of_account(&account.id).filter(is_typed) else { return Ok(()) };
    let after = Member { email_confirmed: true, ..before.clone() };
    if org.members.check_unique(&after).is_err() {
        return Ok(());
    }
    let mut effect = Effect::without_caller(&tx, org.clone(), Exemption::Proves)?;
    let event = LogEntry::of_member(Event::MemberUpdated, Some(before), &after, describe_edit(&org, before, &after));
    effect.put(after)?;
    write::commit(tx, effect.logged([event], ())?).await
}

/// An account whose home is this organization cannot change itself, so it takes the name and the address that it is given
/// there. Its member keeps their email, which applications ask by.
pub(crate) async fn follow_claims(
    usher: &Usher,
    org: &Snapshot,
    id: &AccountId,
    name: Option<&str>,
    email: Option<&str>,
) -> Result<()> {
    let followed = |before: &account::Model| {
        let email = email.filter(|_| !before.email_proven).unwrap_or(&before.email).to_owned();
        let after = account::Model { name: name.unwrap_or(&before.name).to_owned(), email, ..before.clone() };
        Some(after).filter(|after| before.home_org.as_ref() == Some(org.id()) && after != before)
    };
    if enabled_account(&usher.db.lookup, id).await?.as_ref().and_then(followed).is_none() {
        return Ok(());
    }
    let tx = Tx::in_instance_and(usher, &[&org.row.key]).await?;
    let Some(before) = enabled_account(&tx.db, id).await? else { return Ok(()) };
    let Some(after) = followed(&before) else { return Ok(()) };
    save_account(&tx.db, &after).await?;
    let by = Principal::Person { account: before.clone(), is_confined: true };
    let renamed = account::Model { email: before.email.clone(), ..after.clone() };
    let tx = mirror::mirror_account(tx, &by, &before, &renamed).await?;
    let [old, new] = [&before, &after].map(|it| AccountFacts::Profile { name: it.name.clone() });
    let summary = "took their name and address from their organization";
    let event = LogEntry::of_account(Event::AccountUpdated(Diff::changed(old, new)), &after, summary);
    write::commit_to_instance(tx, &by.event_actor(), event).await
}
