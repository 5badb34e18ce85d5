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
        identity::Identity,
        instance::Usher,
        locks::Tx,
        log_entry::LogEntry,
        spellings::save_account,
    },
    error::{Error, Result},
    store::{account, session},
};

impl Usher {
    pub async fn sign_in(&self, caller: &Caller, request: &SignIn) -> Result<SignedIn> {
        let (tx, account, me) = self.check_password(caller, &request.email, &request.password).await?;
        let signed_in = tx.sign_in(caller, &account).await?.with(me);
        let event = LogEntry::of_account(Event::SignedIn, &account, format!("signed in from {}", caller.address));
        tx.commit(&Identity::of(account).event_actor(), event).await?;
        Ok(signed_in)
    }

    /// Ends every session of the account. The caller's continues with the answer.
    pub async fn change_password(&self, caller: &Caller, change: &PasswordChange) -> Result<SignedIn> {
        let identity = self.identify(caller).await?;
        let email = &identity.require_person()?.email;
        let hash = self.hasher.hash(&change.password).await?;
        let checked = self.check_password(caller, email, &change.current_password).await;
        let (tx, account, me) = checked.map_err(|error| match error.code {
            Code::WrongCredentials => Error::invalid("current_password", "That is not your current password."),
            _ => error,
        })?;
        let account = tx.set_password(account, hash).await?;
        let event = LogEntry::of_account(Event::PasswordChanged, &account, "changed their password");
        let signed_in = tx.sign_in(caller, &account).await?.with(me);
        tx.commit(&identity.event_actor(), event).await?;
        Ok(signed_in)
    }

    /// The limit is checked again under the lock, so a burst of guesses learns no more than a slow series does.
    async fn check_password(&self, caller: &Caller, email: &str, password: &str) -> Result<(Tx, account::Model, Me)> {
        let attempt = Attempt::new(caller, Some(&text::fold_email(email)));
        attempt.check(&self.db.lookup, self.now()).await?;
        let found = with_email(&self.db.lookup, email).await?;
        let hash = found.as_ref().map(|account| account.password_hash.clone());
        let is_right = self.hasher.verify(password, hash.as_deref()).await?;
        let me = match found.filter(|_| is_right) {
            Some(account) => Some(self.me_of(Identity::of(account)).await?),
            None => None,
        };
        let tx = self.begin_instance().await?;
        attempt.check(&tx.db, tx.now).await?;
        match (with_email(&tx.db, email).await?, me) {
            (Some(account), Some(me)) if Some(&account.password_hash) == hash.as_ref() => match account.disabled {
                true => Err(links::disabled()),
                false => Ok((tx, account, me)),
            },
            (account, _) => {
                attempt.record_failure(&tx).await?;
                match account {
                    Some(account) => {
                        let summary = format!("gave a wrong password for {} from {}", account.name, caller.address);
                        let stranger = EventActor { name: "Someone".to_owned(), ..EventActor::default() };
                        tx.commit(&stranger, LogEntry::of_account(Event::SignInFailed, &account, summary)).await?;
                    }
                    None => tx.db.commit().await?,
                }
                let detail =
                    "The email or the password is wrong. If you lost it, ask an instance admin for a reset link.";
                Err(Error::new(Code::WrongCredentials, detail).at("password"))
            }
        }
    }
}

impl Tx {
    pub(super) async fn set_password(&self, account: account::Model, password_hash: String) -> Result<account::Model> {
        let account = self.end_sessions(account::Model { password_hash, ..account }).await?;
        save_account(&self.db, &account).await?;
        Ok(account)
    }

    /// Ends the account's sessions and reset links. The new version, once saved, also voids a sign-in that is in flight.
    pub(super) async fn end_sessions(&self, account: account::Model) -> Result<account::Model> {
        session::Entity::delete_many().filter(session::Column::AccountId.eq(&account.id)).exec(&self.db).await?;
        links::revoke_for(self, &account.id).await?;
        Ok(account::Model { password_version: account.password_version + 1, ..account })
    }
}
