//! One-time links that set a password: the claim of a new instance, a reset, and a recovery from the command line.

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{
    AccountId, Code, Timestamp,
    events::Event,
    records::{EventActor, Link, Me},
    requests::{NewPassword, SignUp},
    text,
};

use super::{
    begin_admin_change, codes, draft_account,
    ending::{self, RESETS, disabled, revoke_for, which_revoked},
    following,
    holders::{self, Holders},
    mirror::{self, keys_of},
    profile, session,
};
use crate::{
    audit::LogEntry,
    authn::{self, Credential, Principal, Proof, RequestContext, SignedIn, credentials::Ways},
    authz::delegation,
    error::{Error, Result},
    jobs::{self, Job},
    node::{Tx, Usher},
    secret,
    snapshot::Origin,
    store::{self, LinkEnd, LinkPurpose, account, link, spellings::save_account},
    subjects::tokens,
    write,
};

const CLAIM_LIFETIME: Duration = Duration::from_secs(7 * 24 * 3600);
const FORGOT_LIFETIME: Duration = Duration::from_secs(3600);

const RESET_LIFETIME: Duration = Duration::from_secs(24 * 3600);

#[boxed]
pub async fn is_claimed(usher: &Usher) -> Result<bool> {
    has_admin(&usher.db.reader).await
}

/// A new claim link, unless the instance has an admin. Those of other nodes stay good until one is used.
#[boxed]
pub async fn claim_link(usher: &Usher) -> Result<Option<Link>> {
    if is_claimed(usher).await? {
        return Ok(None);
    }
    let tx = Tx::in_instance(usher).await?;
    let token = issue(&tx, LinkPurpose::Claim, None, None).await?;
    tx.db.commit().await?;
    Ok(Some(usher.link("claim", token)))
}

/// Public. Fails with the reason if the link is dead.
#[boxed]
pub async fn check_claim_link(cx: &RequestContext, token: &str) -> Result<()> {
    let row = find_link(cx, token, &[LinkPurpose::Claim]).await?;
    require_unclaimed(&cx.db.reader).await?;
    if row.expires_at <= cx.now().millis() {
        Err(Error::new(Code::Expired, "This claim link has expired. Restart Usher to get a new one."))
    } else {
        Ok(())
    }
}

/// Public. Makes the first instance admin.
#[boxed]
pub async fn claim(cx: &RequestContext, token: &str, sign_up: &SignUp) -> Result<SignedIn> {
    check_claim_link(cx, token).await?;
    let account = account::Model { instance_admin: true, ..draft_account(cx, sign_up).await? };
    let me = profile::me_of(cx, Principal::of(account.clone())).await?;
    let tx = Tx::in_instance(cx).await?;
    require_unclaimed(&tx.db).await?;
    holders::make_room_for(&tx, &account).await?;
    save_account(&tx.db, &account).await?;
    let event = LogEntry::of_account(Event::AccountClaimed, &account, "claimed the instance");
    let signed_in = session::open_session(&tx, cx, &account, Proof::default()).await?.with(me);
    write::commit_to_instance(tx, &Principal::of(account).event_actor(), event).await?;
    Ok(signed_in)
}

/// Replaces the account's earlier reset links.
#[boxed]
pub async fn reset_link(cx: &RequestContext, id: &AccountId) -> Result<Link> {
    let (tx, principal, account) = begin_admin_change(cx, id, &[]).await?;
    if account.disabled {
        return Err(Error::new(Code::Conflict, "This account is disabled. Enable it first."));
    }
    let token = issue(&tx, LinkPurpose::Reset, Some(&account.id), Some(&principal)).await?;
    let event = LogEntry::of_account(Event::ResetLinkMade, &account, format!("made a reset link for {}", account.name));
    write::commit_to_instance(tx, &principal.event_actor(), event).await?;
    Ok(cx.link("reset", token))
}

/// For whoever can open the database, so it takes no caller.
#[boxed]
pub async fn recovery_link(usher: &Usher, email: &str) -> Result<Link> {
    let tx = Tx::in_instance(usher).await?;
    let account = match Holders::of(&tx.db, email).await?.with_password().into_iter().find(|it| it.instance_admin) {
        None => Holders::named(&tx.db, "email", email).await?,
        admin => admin,
    };
    let Some(account) = account else {
        text::email("email", email)?;
        let admins = account::Entity::find().filter(account::Column::InstanceAdmin.eq(true)).all(&tx.db).await?;
        let hint = match text::list(admins.iter().map(|admin| &admin.email)) {
            none if none.is_empty() => "This instance is unclaimed: `usher serve` prints its claim link.".to_owned(),
            emails => format!("The instance admins are {emails}."),
        };
        return Err(Error::new(Code::NotFound, format!("No account has the email {}. {hint}", text::quote(email))));
    };
    let token = issue(&tx, LinkPurpose::Recover, Some(&account.id), None).await?;
    let operator = EventActor { name: "The operator".to_owned(), ..EventActor::default() };
    let summary = format!("made a recovery link for {} on the server", account.name);
    write::commit_to_instance(tx, &operator, LogEntry::of_account(Event::RecoveryLinkMade, &account, summary)).await?;
    Ok(usher.link("reset", token))
}

/// Public. The email of the account that the link resets.
#[boxed]
pub async fn check_reset_link(cx: &RequestContext, token: &str) -> Result<String> {
    Ok(account_of_link(cx, token).await?.email)
}

/// Public. Whether using the link takes a code too.
#[boxed]
pub async fn reset_needs_code(cx: &RequestContext, token: &str) -> Result<bool> {
    let account = account_of_link(cx, token).await?;
    Ok(account.has_factor && !has_shown_passkey(cx, &account))
}

/// Public. Whether the account has a passkey. A sign-in with it stands in for the code.
#[boxed]
pub async fn reset_takes_passkey(cx: &RequestContext, token: &str) -> Result<bool> {
    let account = account_of_link(cx, token).await?;
    Ok(account.has_factor && Ways::of(&cx.db.reader, &account.id, |_| false).await?.has_passkey)
}

fn has_shown_passkey(cx: &RequestContext, account: &account::Model) -> bool {
    let Credential::Session(session) = &cx.credential else { return false };
    let is_own = session.account == account.id && session.password_version == account.password_version;
    is_own && session.proof.is_passkey && session.proof.is_recent(cx.now())
}

/// A recovery's account is shown without the factors that it is about to lose.
async fn account_of_link(cx: &RequestContext, token: &str) -> Result<account::Model> {
    let row = find_link(cx, token, &RESETS).await?;
    let account = account_to_reset(&cx.db.reader, &row, cx.now()).await?;
    Ok(account::Model { has_factor: account.has_factor && row.purpose != LinkPurpose::Recover, ..account })
}

/// Public. Sets the password, and ends the account's sessions and tokens.
#[boxed]
pub async fn reset_password(cx: &RequestContext, token: &str, new: &NewPassword) -> Result<SignedIn> {
    let found = account_of_link(cx, token).await?;
    let hash = holders::hash_password(cx, &found, &new.password).await?;
    let is_disabled = found.disabled;
    let me = profile::me_of(cx, Principal::of(found)).await?;
    // Only the recovery of a disabled account changes its memberships.
    let mut tx = Tx::in_instance_and(cx, &if is_disabled { keys_of(&me.orgs) } else { Vec::new() }).await?;
    let row = link::Entity::find_by_id(secret::hash(token)).one(&tx.db).await?;
    let row = row.ok_or_else(|| Error::not_found("link"))?;
    let before = account_to_reset(&tx.db, &row, tx.now).await?;
    let mut account = before.clone();
    let mut summary = "set a new password through a reset link";
    if row.purpose == LinkPurpose::Recover {
        account.instance_admin = true;
        account.disabled = false;

        account = ending::drop_factors(&tx, account).await?;
        summary =
            "set a new password, lost any factor or provider, and became an instance admin through a recovery link";
    }
    if !has_shown_passkey(cx, &account) {
        tx = codes::spend_code(tx, cx, &account, new.code.as_deref()).await?;
    }
    // Nobody has shown that whoever connected them is the person whom this link is for.
    let drops_identities = row.purpose == LinkPurpose::Recover || !account.email_proven;
    if drops_identities {
        ending::drop_identities(&tx, &account.id, None).await?;
    }
    store::save(&tx.db, vec![link::Model { ended: Some(LinkEnd::Used), ..row }]).await?;
    let account = holders::set_password(&tx, account, hash).await?;
    let summary = format!("{summary}{}", which_revoked(tokens::revoke_tokens_of(&tx, &account.id).await?));
    if account.instance_admin != before.instance_admin || account.disabled != before.disabled {
        jobs::schedule(&tx, &Job::Sponsor(account.id.clone())).await?;
    }
    let principal = Principal::of(account.clone());
    tx = mirror::mirror_account(tx, &principal, &before, &account).await?;
    let signed_in =
        session::open_session(&tx, cx, &account, Proof { has_factor: account.has_factor, ..Proof::default() })
            .await?
            .with(Me { instance_admin: account.instance_admin, ..me });
    write::commit_to_instance(
        tx,
        &principal.event_actor(),
        LogEntry::of_account(Event::PasswordReset, &account, summary),
    )
    .await?;
    if drops_identities {
        following::follow_up_now(cx, &account.id).await;
    }
    Ok(signed_in)
}

pub(super) async fn find_link(cx: &RequestContext, token: &str, purposes: &[LinkPurpose]) -> Result<link::Model> {
    let row = link::Entity::find_by_id(secret::hash(token)).one(&cx.db.reader).await?;
    authn::known_link(cx, row.filter(|row| purposes.contains(&row.purpose))).await
}

async fn has_admin(db: &impl ConnectionTrait) -> Result<bool> {
    Ok(account::Entity::find().filter(account::Column::InstanceAdmin.eq(true)).one(db).await?.is_some())
}

async fn require_unclaimed(db: &impl ConnectionTrait) -> Result<()> {
    if has_admin(db).await? {
        Err(Error::new(Code::Used, "This instance has been claimed. Sign in, or ask its admin for an invite."))
    } else {
        Ok(())
    }
}

pub(super) async fn issue(
    tx: &Tx,
    purpose: LinkPurpose,
    account: Option<&AccountId>,
    issuer: Option<&Principal>,
) -> Result<String> {
    // Anyone can ask for a mailed link, so that replaces only its own kind.
    let (replaced, lifetime) = match purpose {
        LinkPurpose::Claim => (&[][..], CLAIM_LIFETIME),
        LinkPurpose::Reset | LinkPurpose::Recover => (&RESETS[..], RESET_LIFETIME),
        LinkPurpose::Forgot => (&[LinkPurpose::Forgot][..], FORGOT_LIFETIME),
        LinkPurpose::Prove => (&[LinkPurpose::Prove][..], RESET_LIFETIME),
    };
    if let Some(account) = account {
        revoke_for(tx, account, replaced).await?;
    }
    let token = secret::new_secret()?;
    let row = link::Model {
        id: secret::hash(&token),
        purpose,
        account_id: account.cloned(),
        origin: store::to_json(&issuer.map(Principal::origin).unwrap_or_default())?,
        expires_at: (tx.now + lifetime).millis(),
        ended: None,
    };
    store::save(&tx.db, vec![row]).await?;
    Ok(token)
}

async fn account_to_reset(db: &impl ConnectionTrait, row: &link::Model, now: Timestamp) -> Result<account::Model> {
    let dead = |code, why: &str| Err(Error::new(code, format!("{why} Ask for a new one.")));
    match row.ended {
        Some(LinkEnd::Used) => return dead(Code::Used, "This reset link has been used."),
        Some(LinkEnd::Revoked) => {
            return dead(Code::Revoked, "This reset link was replaced by a newer link or password.");
        }
        None if row.expires_at <= now.millis() => return dead(Code::Expired, "This reset link has expired."),
        None => {}
    }
    let is_recovery = row.purpose == LinkPurpose::Recover;
    if row.purpose == LinkPurpose::Reset
        && !delegation::principal_of(&Origin::read(&row.origin)?, db, now)
            .await?
            .is_some_and(|it| it.is_instance_admin())
    {
        let why = "Whoever made this reset link is no longer an instance admin, or their token no longer works.";
        return dead(Code::IssuerLostAccess, why);
    }
    let account = account::Entity::find_by_id(row.account_id.clone().unwrap_or_default()).one(db).await?;
    account.filter(|account| !account.disabled || is_recovery).ok_or_else(disabled)
}
