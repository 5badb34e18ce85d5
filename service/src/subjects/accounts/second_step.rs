//! A sign-in in two steps, for a browser: first a password or a provider, and then the code.

use async_recursion::async_recursion as boxed;
use sea_orm::EntityTrait;
use serde::{Deserialize, Serialize};
use usher_domain::{AccountId, Code};

use super::{codes, sign_in};
use crate::{
    authn::{
        Proof, RequestContext, SignedIn,
        challenges::{self, Challenge},
    },
    error::{Error, Result},
    node::{Tx, Usher},
    secret,
    store::account,
};

pub enum SignInStep {
    In(SignedIn),
    /// With the secret for [`finish_sign_in`], which opens nothing by itself.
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

/// Signs in, unless the account has a factor that `proof` lacks.
pub(crate) async fn commit_first_step(
    tx: Tx,
    cx: &RequestContext,
    account: &account::Model,
    proof: Proof,
    how: &str,
) -> Result<SignInStep> {
    if !proof.lacks_factor_of(account) {
        return sign_in::commit_sign_in(tx, cx, account, proof, how).await.map(SignInStep::In);
    }
    let step = FirstStep {
        account: account.id.clone(),
        password_version: account.password_version,
        proof,
        how: how.to_owned(),
    };
    let secret = secret::new_secret()?;
    challenges::put(&tx.db, cx, &secret, &step, tx.now).await?;
    tx.db.commit().await?;
    Ok(SignInStep::NeedsCode(secret))
}

/// Public.
#[boxed]
pub async fn begin_sign_in(cx: &RequestContext, email: &str, password: &str) -> Result<SignInStep> {
    let (tx, account, _) = sign_in::check_password(cx, email, None, password).await?;
    commit_first_step(tx, cx, &account, Proof::default(), "").await
}

/// Public. Fails with the reason if it is too late for the code.
#[boxed]
pub async fn check_second_step(usher: &Usher, secret: &str) -> Result<()> {
    challenges::read::<FirstStep>(&usher.db.reader, secret, usher.now()).await.map(drop)
}

/// Public.
#[boxed]
pub async fn finish_sign_in(cx: &RequestContext, secret: &str, code: &str) -> Result<SignedIn> {
    check_second_step(cx, secret).await?;
    let tx = Tx::in_instance(cx).await?;
    let step: FirstStep = challenges::read(&tx.db, secret, tx.now).await?;
    let account = account::Entity::find_by_id(&step.account).one(&tx.db).await?;
    let account = account.filter(|it| !it.disabled && it.password_version == step.password_version);
    let account =
        account.ok_or_else(|| Error::new(Code::Expired, "The account has changed meanwhile. Sign in again."))?;
    let tx = codes::spend_code(tx, cx, &account, Some(code)).await?;
    challenges::take::<FirstStep>(&tx.db, secret, tx.now).await?;
    sign_in::commit_sign_in(tx, cx, &account, Proof { has_factor: account.has_factor, ..step.proof }, &step.how).await
}
