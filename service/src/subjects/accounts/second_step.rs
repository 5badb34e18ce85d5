//! A sign-in in two steps, for a browser: first a password or a provider, and then the code.

use sea_orm::EntityTrait;
use serde::{Deserialize, Serialize};
use usher_domain::{AccountId, Code};

use crate::{
    core::{
        caller::{Caller, SignedIn},
        challenges::{self, Challenge},
        identity::Proof,
        instance::Usher,
        locks::Tx,
    },
    error::{Error, Result},
    secret,
    store::account,
};

pub enum Entry {
    In(SignedIn),
    /// With the secret for [`Usher::finish_sign_in`], which opens nothing by itself.
    NeedsCode(String),
}

#[derive(Serialize, Deserialize)]
struct FirstStep {
    account: AccountId,
    password_version: i64,
    proof: Proof,
    how: String,
}

impl Challenge for FirstStep {
    const KIND: &str = "second step";
}

impl Tx {
    /// Signs in, unless the account has a factor that `proof` lacks.
    pub async fn commit_first_step(
        self,
        caller: &Caller,
        account: &account::Model,
        proof: Proof,
        how: &str,
    ) -> Result<Entry> {
        if !proof.lacks_factor_of(account) {
            return self.commit_sign_in(caller, account, proof, how).await.map(Entry::In);
        }
        let step = FirstStep {
            account: account.id.clone(),
            password_version: account.password_version,
            proof,
            how: how.to_owned(),
        };
        let secret = secret::new_secret()?;
        challenges::put(&self.db, caller, &secret, &step, self.now).await?;
        self.db.commit().await?;
        Ok(Entry::NeedsCode(secret))
    }
}

impl Usher {
    /// Public.
    pub async fn begin_sign_in(&self, caller: &Caller, email: &str, password: &str) -> Result<Entry> {
        let (tx, account, _) = self.check_password(caller, email, password).await?;
        tx.commit_first_step(caller, &account, Proof::default(), "").await
    }

    /// Public. Fails with the reason if it is too late for the code.
    pub async fn check_second_step(&self, secret: &str) -> Result<()> {
        challenges::read::<FirstStep>(&self.db.reader, secret, self.now()).await.map(drop)
    }

    /// Public.
    pub async fn finish_sign_in(&self, caller: &Caller, secret: &str, code: &str) -> Result<SignedIn> {
        self.check_second_step(secret).await?;
        let tx = self.begin_instance().await?;
        let step: FirstStep = challenges::read(&tx.db, secret, tx.now).await?;
        let account = account::Entity::find_by_id(&step.account).one(&tx.db).await?;
        let account = account.filter(|it| !it.disabled && it.password_version == step.password_version);
        let account =
            account.ok_or_else(|| Error::new(Code::Expired, "The account has changed meanwhile. Sign in again."))?;
        let tx = tx.spend_code(caller, &account, Some(code)).await?;
        challenges::take::<FirstStep>(&tx.db, secret, tx.now).await?;
        tx.commit_sign_in(caller, &account, Proof { has_factor: account.has_factor, ..step.proof }, &step.how).await
    }
}
