//! Checking a password, and changing one.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Code,
    events::Event,
    records::{EventActor, Me},
    requests::{PasswordChange, SignIn},
    text,
};

use super::{links, with_email};
use crate::{
    core::{
        attempts::Attempt,
        caller::{Caller, SignedIn},
        guesses::Guess,
        identity::{Identity, Proof},
        instance::Usher,
        locks::Tx,
        log_entry::LogEntry,
        spellings::save_account,
    },
    error::{Error, Result},
    store::{account, session},
};

/// The end of an event's summary.
pub(super) fn which_revoked(tokens: usize) -> String {
    if tokens == 0 { String::new() } else { format!(", which revoked {}", text::count(tokens, "token")) }
}

/// A change to one's own ways in, begun after a fresh proof.
pub(crate) struct Proven {
    pub tx: Tx,
    pub account: account::Model,
    pub me: Me,
    pub proof: Proof,
}

impl Usher {
    pub async fn sign_in(&self, caller: &Caller, request: &SignIn) -> Result<SignedIn> {
        let (tx, account, me) = self.check_password(caller, &request.email, &request.password).await?;
        let tx = tx.spend_code(caller, &account, request.code.as_deref()).await?;
        let proof = Proof { has_factor: account.has_factor, ..Proof::default() };
        Ok(tx.commit_sign_in(caller, &account, proof, "").await?.with(me))
    }

    /// Ends every session of the account, and its tokens unless they are kept. The caller's session continues with the
    /// answer.
    pub async fn change_password(&self, caller: &Caller, change: &PasswordChange) -> Result<SignedIn> {
        self.identify(caller).await?.require_person()?;
        let hash = self.hasher.hash(&change.password).await?;
        let Proven { tx, account, me, proof } =
            self.begin_proven(caller, "current_password", &change.current_password).await?;
        let account = tx.set_password(account, hash).await?;
        let revoked = if change.keep_tokens { 0 } else { tx.revoke_tokens_of(&account.id).await? };
        let summary = format!("changed their password{}", which_revoked(revoked));
        let event = LogEntry::of_account(Event::PasswordChanged, &account, summary);
        let signed_in = tx.sign_in(caller, &account, proof).await?.with(me);
        tx.commit(&Identity::of(account).event_actor(), event).await?;
        Ok(signed_in)
    }

    /// Takes the password, which is in `field`, or a sign-in by passkey or provider that is minutes old.
    pub(crate) async fn begin_proven(&self, caller: &Caller, field: &str, password: &str) -> Result<Proven> {
        let identity = self.identify(caller).await?;
        let (account, proof) = (identity.require_person()?, identity.session.clone().unwrap_or_default());
        match (account.password_hash.is_empty(), password.is_empty()) {
            (true, _) | (_, true) if proof.is_fresh(self.now()) => self.begin_in_session(caller).await,
            (true, _) => {
                Err(Error::new(Code::Forbidden, "This needs a sign-in from the last ten minutes. Sign in again."))
            }
            (_, true) => Err(Error::invalid(field, "Enter your current password.")),
            _ => {
                let (tx, _, me) =
                    self.check_password(caller, &account.email, password).await.map_err(|error| match error.code {
                        Code::WrongCredentials => Error::invalid(field, "That is not your current password."),
                        _ => error,
                    })?;
                tx.in_session(caller, me).await
            }
        }
    }

    /// For the second half of a change whose first half took the proof.
    pub(crate) async fn begin_in_session(&self, caller: &Caller) -> Result<Proven> {
        let identity = self.identify(caller).await?;
        identity.require_person()?;
        let me = self.me_of(identity).await?;
        self.begin_instance().await?.in_session(caller, me).await
    }

    /// The limits are checked again under the lock, so a burst of guesses learns no more than a slow series does.
    pub(super) async fn check_password(
        &self,
        caller: &Caller,
        email: &str,
        password: &str,
    ) -> Result<(Tx, account::Model, Me)> {
        let attempt = Attempt::new(caller, Some(&text::fold_email(email)));
        attempt.check(&self.db.lookup, self.now()).await?;
        let guess = Guess::new(caller, email);
        let found = with_email(&self.db.lookup, email).await?;
        guess.check(&self.db.lookup, found.as_ref(), self.now()).await?;
        let hash = found.as_ref().map(|account| account.password_hash.clone());
        let is_right = self.hasher.verify(password, hash.as_deref()).await?;
        let me = match found.filter(|_| is_right) {
            Some(account) => Some(self.me_of(Identity::of(account)).await?),
            None => None,
        };
        let tx = self.begin_instance().await?;
        attempt.check(&tx.db, tx.now).await?;
        let found = with_email(&tx.db, email).await?;
        guess.check(&tx.db, found.as_ref(), tx.now).await?;
        match (found, me) {
            (Some(account), Some(me)) if Some(&account.password_hash) == hash.as_ref() => {
                if account.disabled {
                    return Err(links::disabled());
                }
                guess.record_success(&tx).await?;
                Ok((tx, account, me))
            }
            (account, _) => {
                attempt.record_failure(&tx).await?;
                guess.record_failure(&tx).await?;
                match account {
                    Some(account) => {
                        let summary = format!("gave a wrong password for {} from {}", account.name, caller.address);
                        tx.commit(
                            &EventActor::stranger(),
                            LogEntry::of_account(Event::SignInFailed, &account, summary),
                        )
                        .await?;
                    }
                    None => tx.db.commit().await?,
                }
                let detail = match self.sends_mail() {
                    true => "The email or the password is wrong. If you lost it, ask for a reset link.",
                    false => {
                        "The email or the password is wrong. If you lost it, ask an instance admin for a reset link."
                    }
                };
                Err(Error::new(Code::WrongCredentials, detail).at("password"))
            }
        }
    }
}

impl Tx {
    async fn in_session(self, caller: &Caller, me: Me) -> Result<Proven> {
        let identity = self.identify(caller).await?;
        let (account, proof) =
            (identity.require_person()?.clone(), Proof::clone(&identity.session.unwrap_or_default()));
        Ok(Proven { tx: self, account, me, proof })
    }

    /// `how` follows "signed in" in the log.
    pub async fn commit_sign_in(
        self,
        caller: &Caller,
        account: &account::Model,
        proof: Proof,
        how: &str,
    ) -> Result<SignedIn> {
        let signed_in = self.sign_in(caller, account, proof).await?;
        let event = LogEntry::of_account(Event::SignedIn, account, format!("signed in{how} from {}", caller.address));
        let by = Identity { is_confined: signed_in.proof.org.is_some(), ..Identity::of(account.clone()) };
        self.commit(&by.event_actor(), event).await?;
        Ok(signed_in)
    }

    pub(super) async fn set_password(&self, account: account::Model, password_hash: String) -> Result<account::Model> {
        let account = self.end_sessions(account::Model { password_hash, ..account }).await?;
        save_account(&self.db, &account).await?;
        Ok(account)
    }

    /// The account is still to be saved.
    pub async fn drop_factors(&self, account: account::Model) -> Result<account::Model> {
        use crate::store::CredentialKind::{Passkey, PendingTotp, RecoveryCode, Totp};
        crate::core::credentials::delete(&self.db, &account.id, &[Totp, PendingTotp, Passkey, RecoveryCode]).await?;
        Ok(account::Model { has_factor: false, ..account })
    }

    /// Ends the account's sessions and reset links. The new version, once saved, also voids a sign-in that is in flight.
    pub async fn end_sessions(&self, account: account::Model) -> Result<account::Model> {
        session::Entity::delete_many().filter(session::Column::AccountId.eq(&account.id)).exec(&self.db).await?;
        links::revoke_for(self, &account.id, &links::RESETS).await?;
        Ok(account::Model { password_version: account.password_version + 1, ..account })
    }
}
