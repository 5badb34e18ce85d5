//! Which account a new identity gets. A person is their issuer and subject, so an email alone opens no account that has
//! another way in.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{AccountId, Code, Member, Status};

use super::coming::Coming;
use crate::{
    Error,
    authn::credentials::{self, Ways},
    error::Result,
    node::Tx,
    secret,
    store::{CredentialKind, account, member},
    subjects::{
        accounts::{self, Holders},
        directory,
    },
};

pub(super) enum Match {
    /// Those who run this provider dropped its only way in, and the provider vouches for its address.
    Former(account::Model),
    /// It may be theirs. They must show that, or else get one of their own if they `may_decline`.
    Possible { account: account::Model, may_decline: bool },
    /// A draft, which is stored only if they are let in.
    New(account::Model),
}

/// What is known of the person beside the provider's word.
pub(super) struct Hints<'a> {
    /// The account that their browser is signed in to.
    pub session: Option<&'a AccountId>,
    pub has_declined: bool,
    /// The member whom their invite is for.
    pub invited: Option<&'a Member>,
}

pub(super) async fn account_for(tx: &Tx, coming: &Coming<'_>, hints: Hints<'_>) -> Result<Match> {
    coming.require_sponsor()?;
    let Coming { person, provider, org, .. } = coming;
    let email = person.email.clone().ok_or_else(|| {
        coming.refuse("it sent no email that can be used. Ask whoever set it up to check the `email` claim.")
    })?;
    let listed =
        org.as_ref().zip(person.undoubted_email()).and_then(|(org, email)| org.members.with_form(email).next());
    if let Some(account) = former_account(tx, coming, listed).await? {
        return if account.disabled { Err(accounts::disabled()) } else { Ok(Match::Former(account)) };
    }
    let holders = Holders::of(&tx.db, &email).await?;
    if let Some(account) = possible_account(tx, coming, &holders, listed, hints.session).await? {
        let may_decline = org.is_some() || coming.proves(&email) && !holders.is_held();
        if !(may_decline && hints.has_declined) {
            return Ok(Match::Possible { account, may_decline });
        }
    }

    let member = hints.invited.or(listed).filter(|member| member.account.is_none());
    let listed_name = match org {
        Some(org) => directory::name_of(&tx.db, org, member).await?,
        None => None,
    };
    let name = listed_name.or(person.name.clone()).or(member.map(|member| member.name.clone()));
    let email_proven = coming.proves(&email);
    Ok(Match::New(account::Model {
        id: secret::new_id("acc", tx.now)?,
        name: name.unwrap_or_else(|| person.name_or_guess()),
        email,
        email_proven,
        proving_provider: email_proven.then(|| provider.row.id.clone()),
        home_org: provider.row.org_id.clone(),
        created_at: tx.now.millis(),
        ..Default::default()
    }))
}

/// By the member who has the address now, or else by the address that a dropped identity had last.
async fn former_account(tx: &Tx, coming: &Coming<'_>, listed: Option<&Member>) -> Result<Option<account::Model>> {
    let Coming { person, provider, org, .. } = coming;
    let Some(email) = person.vouched_email(provider) else { return Ok(None) };
    let marks = match listed {
        Some(member) => credentials::of_account(&tx.db, &member.account.clone().unwrap_or_default()).await?,
        None => credentials::with_email(provider.realm(), email).all(&tx.db).await?,
    };
    for mark in marks.iter().filter(|row| row.kind == CredentialKind::FormerIdentity && row.scope == provider.realm()) {
        let has_left =
            org.as_ref().and_then(|org| org.members.of_account(&mark.account_id)).is_some_and(Member::is_archived);
        let Some(account) = account::Entity::find_by_id(&mark.account_id).one(&tx.db).await? else { continue };
        let ways = Ways::of(&tx.db, &account.id, |_| false).await?;
        if !has_left && !ways.open_all_of(&account) && !ways.providers.iter().any(|it| it.id == provider.row.id) {
            return Ok(Some(account));
        }
    }
    Ok(None)
}

/// An account that the provider knows as someone else is not among them.
async fn possible_account(
    tx: &Tx,
    coming: &Coming<'_>,
    holders: &Holders,
    listed: Option<&Member>,
    session: Option<&AccountId>,
) -> Result<Option<account::Model>> {
    if coming.person.undoubted_email().is_none() {
        return Ok(None);
    }
    let of_listed =
        account::Entity::find_by_id(listed.and_then(|it| it.account.clone()).unwrap_or_default()).one(&tx.db).await?;
    for account in holders.all.iter().chain(&of_listed) {
        let is_concerned = match &coming.org {
            Some(org) => org.members.of_account(&account.id).is_some_and(|member| !member.is_archived()),
            None => {
                // An address that nobody vouches for must not learn whether it has an account.
                account.home_org.is_none()
                    && (session == Some(&account.id)
                        || coming.person.vouched_email(&coming.provider).is_some()
                            && (account.email_proven
                                || account.instance_admin
                                || is_member_anywhere(tx, account).await?))
            }
        };
        if !is_concerned
            || Ways::of(&tx.db, &account.id, |_| false)
                .await?
                .providers
                .iter()
                .any(|it| it.id == coming.provider.row.id)
        {
            continue;
        }
        if account.home_org.is_some() {
            let detail = "A member with your email has come in another way so far. Use the provider that you used before, or ask \
                          an instance admin for a reset link.";
            return Err(Error::new(Code::Taken, detail));
        }
        return Ok(Some(account.clone()));
    }
    Ok(None)
}

async fn is_member_anywhere(tx: &Tx, account: &account::Model) -> Result<bool> {
    let own = member::Entity::find().filter(member::Column::AccountId.eq(&account.id));
    Ok(own.filter(member::Column::Status.ne(Status::Archived)).one(&tx.db).await?.is_some())
}
