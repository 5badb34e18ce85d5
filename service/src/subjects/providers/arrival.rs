//! Signs in a person whom a provider has vouched for.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    AccountId, Code, OrgKey, Status,
    records::{Accepted, AccountOffer},
};

use super::{
    claims::Person,
    coming::{self, Coming},
    connect, identities, joining,
    matching::{self, Hints, Match},
    offer::{self, Pending},
    trip::Wish,
};
use crate::{
    Error,
    authn::{self, Principal, Proof, RequestContext, enabled_account},
    error::Result,
    node::Tx,
    snapshot::Snapshot,
    store::{account, member},
    subjects::{
        accounts::{self, SignInStep},
        connections::Provider,
        invites::{self, Joiner},
        offers::invites::Invite,
    },
};

pub enum Arrival {
    Entered {
        entry: SignInStep,
        next: String,
        /// The organization that the provider or the invite is of.
        org: Option<OrgKey>,
        /// If they have just joined, or wait to.
        accepted: Option<Accepted>,
        /// An invite that is left for them to accept once they have given their code.
        invite: Option<String>,
    },
    /// They may hold an account that exists.
    Offered(AccountOffer),
    Connected,
    /// Back to the provider at this address, to ask for less.
    Again(String),
    Tested {
        org: Option<OrgKey>,
        key: String,
        has_passed: bool,
    },
    /// The sign-in worked, so the settings of the provider with this key are saved, or without one the rules.
    Saved {
        org: Option<OrgKey>,
        key: Option<String>,
        entry: Option<SignInStep>,
    },
}

/// The answer to an offer.
pub(super) struct Answered<'a> {
    pub ticket: &'a str,
    /// Who they have shown themselves to be. `None` if the account is not theirs.
    pub holder: Option<Principal>,
    pub is_former: bool,
}

pub(super) async fn arrive(
    cx: &RequestContext,
    provider: &Provider,
    wish: Wish,
    person: &Person,
    answered: Option<Answered<'_>>,
) -> Result<Arrival> {
    let invite = invite_of(cx, provider, &wish, person).await?;
    let (tx, coming, locked) = coming::begin(cx, provider, person, invite.as_ref().map(|it| &*it.1)).await?;
    if let Some(answered) = &answered {
        offer::spend(&tx, cx, answered.ticket).await?;
    }
    let known = identities::find(&tx.db, person).await?;
    let holder = answered.as_ref().and_then(|it| it.holder.as_ref());
    let (account, is_new) = match (&known, holder) {
        (Some(row), _) => (enabled_account(&tx.db, &row.account_id).await?.ok_or_else(accounts::disabled)?, false),
        (None, Some(holder)) => {
            (shown_account(&tx, &coming, holder, answered.as_ref().is_some_and(|it| it.is_former)).await?, false)
        }
        (None, None) => {
            let invited = invite.as_ref().zip(locked.as_ref()).and_then(|((invite, _), org)| invite.member(org));
            let hints = Hints { session: wish.session.as_ref(), has_declined: answered.is_some(), invited };
            match matching::account_for(&tx, &coming, hints).await? {
                Match::New(draft) => (draft, true),
                Match::Former(account) if !account.has_factor || coming.org.is_some() => (account, false),
                Match::Former(account) => return ask(tx, cx, &coming, wish, account.id, None).await,
                Match::Possible { account, may_decline } => {
                    return ask(tx, cx, &coming, wish, account.id, Some(may_decline)).await;
                }
            }
        }
    };
    let session = authn::identify_in_tx(&tx, cx)
        .await
        .ok()
        .filter(|it| it.require_person().is_ok_and(|own| Some(&own.id) == wish.session.as_ref()));
    let has_shown_factor =
        |it: &Principal| it.account().is_some_and(|own| own.id == account.id) && it.proven().0 == Some(true);
    let proof = Proof {
        has_factor: coming.org.is_none() && holder.into_iter().chain(&session).any(has_shown_factor),
        provider: Some(identities::id_of(person)),
        generation: known.as_ref().map_or(0, |row| row.generation),
        auth_time: Some(person.auth_time(tx.now)),
        org: coming.provider.row.org_id.clone(),
        ..Proof::default()
    };

    let is_held_up = proof.lacks_factor_of(&account);
    let has_link = wish.invite.is_some();
    // Someone who has an account joins another organization only by opening its link.
    let locked = locked.filter(|_| has_link || is_new || coming.org.is_some());
    let is_member =
        locked.as_ref().and_then(|org| org.members.of_account(&account.id)).is_some_and(|it| !it.is_archived());
    let joiner = Joiner::Person {
        account: account.clone().into(),
        is_new,
        is_confined: coming.org.is_some(),
        identity: proof.provider.clone(),
    };
    let accepted = match (invite.filter(|_| !is_member && !is_held_up).zip(locked.clone()), &coming.org) {
        (Some(((invite, _), org)), _) => Some(invites::accept_in(&tx, org, &invite.row.id, joiner, has_link).await?),
        (None, Some(org)) => joining::enter_by_provider(&tx, &coming, org, &account, joiner).await?,
        (None, None) if is_new => {
            return Err(coming.refuse("it is connected to no account here. If you have one, sign in to it and connect it under Security. Otherwise ask for an invite link."));
        }
        (None, None) => None,
    };
    if coming.org.is_none() && !coming.is_sponsored && runs_anything(&tx, &account).await? {
        coming.require_sponsor()?;
    }
    // An invite may have stored it, or proven its address.
    let account =
        account::Entity::find_by_id(&account.id).one(&tx.db).await?.ok_or_else(|| Error::not_found("account"))?;
    identities::keep(&tx, &coming, &account, known).await?;
    let entry =
        accounts::commit_first_step(tx, cx, &account, proof, &format!(" through {}", coming.provider.row.name)).await?;
    let invite = wish.invite.filter(|_| is_held_up);
    Ok(Arrival::Entered { entry, next: wish.next, org: locked.map(|org| org.key()), accepted, invite })
}

/// That of their link. A stranger at the instance's provider may also have one that waits for their address.
async fn invite_of(
    cx: &RequestContext,
    provider: &Provider,
    wish: &Wish,
    person: &Person,
) -> Result<Option<(Invite, Arc<Snapshot>)>> {
    if let Some(token) = &wish.invite {
        return invites::find_by_token(cx, token).await.map(Some);
    }
    match person.vouched_email(provider).filter(|_| provider.row.org_id.is_none()) {
        Some(email) if identities::find(&cx.db.lookup, person).await?.is_none() => {
            invites::waiting_anywhere(cx, email).await
        }
        _ => Ok(None),
    }
}

/// `may_decline` is `None` for an account that is matched again, and only has to give its code.
async fn ask(
    tx: Tx,
    cx: &RequestContext,
    coming: &Coming<'_>,
    wish: Wish,
    account: AccountId,
    may_decline: Option<bool>,
) -> Result<Arrival> {
    let pending = Pending {
        provider_key: coming.provider.row.key.clone(),
        fingerprint: coming.provider.fingerprint(),
        person: coming.person.clone(),
        wish,
        account,
        is_former: may_decline.is_none(),
        may_decline: may_decline.unwrap_or_default(),
    };
    offer::make(tx, cx, &pending).await.map(Arrival::Offered)
}

/// The account that they have shown to be theirs, unless it has changed since or may not take this identity.
async fn shown_account(tx: &Tx, coming: &Coming<'_>, holder: &Principal, is_former: bool) -> Result<account::Model> {
    coming.require_sponsor()?;
    let shown = holder.require_person()?;
    let account = enabled_account(&tx.db, &shown.id).await?.filter(|it| it.password_version == shown.password_version);
    let account =
        account.ok_or_else(|| Error::new(Code::Expired, "The account has changed meanwhile. Start again."))?;
    if !is_former {
        connect::require_no_way_round_rules(tx, coming, holder).await?;
    }
    Ok(account)
}

/// Whether it is an instance admin's, or an owner's anywhere.
async fn runs_anything(tx: &Tx, account: &account::Model) -> Result<bool> {
    let owned = member::Entity::find()
        .filter(member::Column::AccountId.eq(&account.id))
        .filter(member::Column::Role.eq(usher_domain::RoleKey::OWNER))
        .filter(member::Column::Status.ne(Status::Archived));
    Ok(account.instance_admin || owned.one(&tx.db).await?.is_some())
}
