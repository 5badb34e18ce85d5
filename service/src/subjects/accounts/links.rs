//! One-time links that set a password: the claim of a new instance, a reset, and a recovery from the command line.

use std::time::Duration;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    AccountId, Code, Timestamp,
    events::Event,
    records::{EventActor, Link, Me},
    requests::{NewPassword, SignUp},
    text,
};

use super::{mirror::keys_of, sign_in::which_revoked, with_email};
use crate::{
    core::{
        caller::{Caller, SignedIn},
        credentials,
        identity::{Identity, Proof},
        instance::Usher,
        locks::Tx,
        log_entry::LogEntry,
        origin::Origin,
    },
    error::{Error, Result},
    secret,
    store::{self, CredentialKind, LinkEnd, LinkPurpose, account, link},
};

const CLAIM_LIFETIME: Duration = Duration::from_secs(7 * 24 * 3600);
const FORGOT_LIFETIME: Duration = Duration::from_secs(3600);
pub(super) const RESETS: [LinkPurpose; 3] = [LinkPurpose::Reset, LinkPurpose::Recover, LinkPurpose::Forgot];
const RESET_LIFETIME: Duration = Duration::from_secs(24 * 3600);

impl Usher {
    pub async fn is_claimed(&self) -> Result<bool> {
        is_claimed(&self.db.reader).await
    }

    /// A new claim link, unless the instance has an admin. Those of other nodes stay good until one is used.
    pub async fn claim_link(&self) -> Result<Option<Link>> {
        if self.is_claimed().await? {
            return Ok(None);
        }
        let tx = self.begin_instance().await?;
        let token = issue(&tx, LinkPurpose::Claim, None, None).await?;
        tx.db.commit().await?;
        Ok(Some(self.link("claim", token)))
    }

    /// Public. Fails with the reason if the link is dead.
    pub async fn check_claim_link(&self, caller: &Caller, token: &str) -> Result<()> {
        let row = self.find_link(caller, token, &[LinkPurpose::Claim]).await?;
        require_unclaimed(&self.db.reader).await?;
        match row.expires_at <= self.now().millis() {
            true => Err(Error::new(Code::Expired, "This claim link has expired. Restart Usher to get a new one.")),
            false => Ok(()),
        }
    }

    /// Public. Makes the first instance admin.
    pub async fn claim(&self, caller: &Caller, token: &str, sign_up: &SignUp) -> Result<SignedIn> {
        self.check_claim_link(caller, token).await?;
        let account = account::Model { instance_admin: true, ..self.draft_account(sign_up).await? };
        let me = self.me_of(Identity::of(account.clone())).await?;
        let tx = self.begin_instance().await?;
        require_unclaimed(&tx.db).await?;
        tx.insert_account(&account).await?;
        let event = LogEntry::of_account(Event::AccountClaimed, &account, "claimed the instance");
        let signed_in = tx.sign_in(caller, &account, Proof::default()).await?.with(me);
        tx.commit(&Identity::of(account).event_actor(), event).await?;
        Ok(signed_in)
    }

    /// Replaces the account's earlier reset links.
    pub async fn reset_link(&self, caller: &Caller, id: &AccountId) -> Result<Link> {
        let (tx, identity, account) = self.begin_admin_change(caller, id, &[]).await?;
        if account.disabled {
            return Err(Error::new(Code::Conflict, "This account is disabled. Enable it first."));
        }
        let token = issue(&tx, LinkPurpose::Reset, Some(&account.id), Some(&identity)).await?;
        let event =
            LogEntry::of_account(Event::ResetLinkMade, &account, format!("made a reset link for {}", account.name));
        tx.commit(&identity.event_actor(), event).await?;
        Ok(self.link("reset", token))
    }

    /// For whoever can open the database, so it takes no caller.
    pub async fn recovery_link(&self, email: &str) -> Result<Link> {
        let tx = self.begin_instance().await?;
        let Some(account) = with_email(&tx.db, email).await? else {
            text::email("email", email)?;
            let admins = account::Entity::find().filter(account::Column::InstanceAdmin.eq(true)).all(&tx.db).await?;
            let hint = match text::list(admins.iter().map(|admin| &admin.email)) {
                none if none.is_empty() => {
                    "This instance is unclaimed: `usher serve` prints its claim link.".to_owned()
                }
                emails => format!("The instance admins are {emails}."),
            };
            return Err(Error::new(Code::NotFound, format!("No account has the email {}. {hint}", text::quote(email))));
        };
        let token = issue(&tx, LinkPurpose::Recover, Some(&account.id), None).await?;
        let operator = EventActor { name: "The operator".to_owned(), ..EventActor::default() };
        let summary = format!("made a recovery link for {} on the server", account.name);
        tx.commit(&operator, LogEntry::of_account(Event::RecoveryLinkMade, &account, summary)).await?;
        Ok(self.link("reset", token))
    }

    /// Public. The email of the account that the link resets.
    pub async fn check_reset_link(&self, caller: &Caller, token: &str) -> Result<String> {
        Ok(self.account_of_link(caller, token).await?.email)
    }

    /// Public. Whether using the link takes a code too.
    pub async fn reset_needs_code(&self, caller: &Caller, token: &str) -> Result<bool> {
        Ok(self.account_of_link(caller, token).await?.has_factor)
    }

    /// A recovery's account is shown without the factors that it is about to lose.
    async fn account_of_link(&self, caller: &Caller, token: &str) -> Result<account::Model> {
        let row = self.find_link(caller, token, &RESETS).await?;
        let account = account_to_reset(&self.db.reader, &row, self.now()).await?;
        Ok(account::Model { has_factor: account.has_factor && row.purpose != LinkPurpose::Recover, ..account })
    }

    /// Public. Sets the password, and ends the account's sessions and tokens.
    pub async fn reset_password(&self, caller: &Caller, token: &str, new: &NewPassword) -> Result<SignedIn> {
        let found = self.account_of_link(caller, token).await?;
        let (hash, is_disabled) = (self.hasher.hash(&new.password).await?, found.disabled);
        let me = self.me_of(Identity::of(found)).await?;
        // Only the recovery of a disabled account changes its memberships.
        let mut tx = self.begin_instance_in(&if is_disabled { keys_of(&me.orgs) } else { Vec::new() }).await?;
        let row = link::Entity::find_by_id(secret::hash(token)).one(&tx.db).await?;
        let row = row.ok_or_else(|| Error::not_found("link"))?;
        let before = account_to_reset(&tx.db, &row, tx.now).await?;
        let mut account = before.clone();
        let mut summary = "set a new password through a reset link";
        if row.purpose == LinkPurpose::Recover {
            (account.instance_admin, account.disabled) = (true, false);
            credentials::delete(&tx.db, &account.id, &[CredentialKind::Identity]).await?;
            account = tx.drop_factors(account).await?;
            summary =
                "set a new password, lost any factor or provider, and became an instance admin through a recovery link";
        }
        tx = tx.spend_code(caller, &account, new.code.as_deref()).await?;
        store::save(&tx.db, vec![link::Model { ended: Some(LinkEnd::Used), ..row }]).await?;
        let account = tx.set_password(account, hash).await?;
        let summary = format!("{summary}{}", which_revoked(tx.revoke_tokens_of(&account.id).await?));
        if account.instance_admin != before.instance_admin || account.disabled != before.disabled {
            tx.follow_sponsor_later(&account.id).await?;
        }
        let identity = Identity::of(account.clone());
        tx = tx.mirror_account(&identity, &before, &account).await?;
        let signed_in = tx
            .sign_in(caller, &account, Proof { has_factor: account.has_factor, ..Proof::default() })
            .await?
            .with(Me { instance_admin: account.instance_admin, ..me });
        tx.commit(&identity.event_actor(), LogEntry::of_account(Event::PasswordReset, &account, summary)).await?;
        Ok(signed_in)
    }

    pub(super) async fn find_link(
        &self,
        caller: &Caller,
        token: &str,
        purposes: &[LinkPurpose],
    ) -> Result<link::Model> {
        let row = link::Entity::find_by_id(secret::hash(token)).one(&self.db.reader).await?;
        self.known_link(caller, row.filter(|row| purposes.contains(&row.purpose))).await
    }
}

async fn is_claimed(db: &impl ConnectionTrait) -> Result<bool> {
    Ok(account::Entity::find().filter(account::Column::InstanceAdmin.eq(true)).one(db).await?.is_some())
}

async fn require_unclaimed(db: &impl ConnectionTrait) -> Result<()> {
    match is_claimed(db).await? {
        true => Err(Error::new(Code::Used, "This instance has been claimed. Sign in, or ask its admin for an invite.")),
        false => Ok(()),
    }
}

pub(super) async fn issue(
    tx: &Tx,
    purpose: LinkPurpose,
    account: Option<&AccountId>,
    issuer: Option<&Identity>,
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
        origin: store::to_json(&issuer.map(Identity::origin).unwrap_or_default())?,
        expires_at: (tx.now + lifetime).millis(),
        ended: None,
    };
    store::save(&tx.db, vec![row]).await?;
    Ok(token)
}

pub(super) async fn revoke_for(tx: &Tx, account: &str, purposes: &[LinkPurpose]) -> Result<()> {
    let revoke = link::Entity::update_many()
        .col_expr(link::Column::Ended, Expr::val(LinkEnd::Revoked))
        .filter(link::Column::Purpose.is_in(purposes.iter().copied()));
    revoke.filter(link::Column::AccountId.eq(account)).filter(link::Column::Ended.is_null()).exec(&tx.db).await?;
    Ok(())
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
        && !Origin::read(&row.origin)?.identity(db, now).await?.is_some_and(|it| it.is_instance_admin())
    {
        let why = "Whoever made this reset link is no longer an instance admin, or their token no longer works.";
        return dead(Code::IssuerLostAccess, why);
    }
    let account = account::Entity::find_by_id(row.account_id.clone().unwrap_or_default()).one(db).await?;
    account.filter(|account| !account.disabled || is_recovery).ok_or_else(disabled)
}

pub(crate) fn disabled() -> Error {
    Error::new(Code::WrongCredentials, "This account is disabled. Ask an instance admin to enable it.")
}
