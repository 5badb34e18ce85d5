//! Sends a browser to a provider, and takes it back. The state is bound to that browser and that provider, and works once.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use usher_domain::{AccountId, Code, OrgKey, records::ProviderLink, text};

use super::{
    arrival::{Arrival, Wish},
    claims::Person,
    protocol::refused,
};
use crate::{
    core::{
        caller::Caller,
        challenges::{self, Challenge},
        credentials,
        identity::Identity,
        instance::Usher,
        provider::Provider,
    },
    error::{Error, Result},
    secret,
    store::{
        self, CredentialKind, credential,
        provider::{self, Column},
    },
    subjects::applications,
};

#[derive(Default)]
pub struct Departure {
    /// It comes back with the arrival, unread.
    pub next: String,
    pub invite: Option<String>,
    /// From a link of `Security::connectable`.
    pub connect: Option<String>,
    pub is_test: bool,
    /// Another site sent the browser here, so its session connects nothing.
    pub is_cross_site: bool,
}

/// The query that the provider sends the browser back with.
#[derive(Default)]
pub struct Callback {
    pub state: String,
    pub code: String,
    pub error: Option<String>,
    pub iss: Option<String>,
}

#[derive(Serialize, Deserialize)]
enum Purpose {
    SignIn(Wish),
    Connect(AccountId),
    Test,
}

#[derive(Serialize, Deserialize)]
struct Trip {
    provider: [String; 3],
    nonce: String,
    verifier: String,
    purpose: Purpose,
}

/// Sealed, since it may hold an invite's secret.
#[derive(Serialize, Deserialize)]
struct Away(String);

impl Challenge for Away {
    const KIND: &str = "provider";
}

/// Only this session's own pages can know it, so no other site can have a stranger's identity connected.
fn connect_token(identity: &Identity) -> Result<String> {
    let (account, proof) = (identity.require_person()?, identity.session.clone().unwrap_or_default());
    Ok(secret::hash(&format!("connect/{}/{}/{}", account.id, account.password_hash, proof.nonce)))
}

impl Usher {
    /// Public. The ways to sign in to this organization, or to the instance. An unknown organization has the instance's.
    pub async fn ways_in(&self, org: Option<&OrgKey>) -> Result<Vec<ProviderLink>> {
        let org = match org {
            Some(key) => self.snapshot(key).await?,
            None => None,
        };
        self.provider_links(org.as_deref(), "").await
    }

    /// Public.
    pub async fn some_org_has_a_provider(&self) -> Result<bool> {
        let of_orgs = provider::Entity::find().filter(Column::OrgId.is_not_null());
        Ok(of_orgs.filter(store::in_open_org(Column::OrgId)).one(&self.db.reader).await?.is_some())
    }

    /// The instance's providers and those of the account's organizations, less those that it is connected to.
    pub(crate) async fn connectable(
        &self,
        identity: &Identity,
        own: &[credential::Model],
    ) -> Result<Vec<ProviderLink>> {
        let (mut all, token) = (Provider::all_of(&self.db.reader, None).await?, connect_token(identity)?);
        for membership in self.me_of(identity.clone()).await?.orgs {
            if let Some(org) = self.snapshot(&membership.key).await? {
                all.extend(Provider::of_org(&self.db.reader, &org).await?);
            }
        }
        let others = all.into_iter().filter(|it| !own.iter().any(|row| row.scope == it.row.id));
        Ok(others
            .map(|it| ProviderLink { url: format!("{}?connect={token}", self.sign_in_url(&it)), name: it.row.name })
            .collect())
    }

    /// Public. Where to send the browser. `browser` is a secret that it keeps, and shows again when it is back.
    pub async fn leave_for_provider(
        &self,
        caller: &Caller,
        key: &str,
        browser: &str,
        departure: Departure,
    ) -> Result<String> {
        let provider =
            Provider::with_key(&self.db.reader, key).await?.ok_or_else(|| Error::not_found("sign-in provider"))?;
        // An application that demands a new sign-in must not get the provider's old one.
        let prompt = departure.next.contains(applications::SINCE).then_some(("prompt", "login"));
        let purpose = self.purpose_of(caller, &provider, departure).await?;
        let (state, nonce, verifier) = (secret::new_secret()?, secret::new_secret()?, secret::new_secret()?);
        let challenge = URL_SAFE_NO_PAD.encode(Sha256::digest(&verifier));
        let trip = Trip { provider: provider.fingerprint(), nonce: nonce.clone(), verifier, purpose };
        let away = Away(self.vault.seal(&state, store::to_json(&trip)?.as_bytes())?);
        challenges::put(&self.db.writer, caller, &format!("{browser}/{state}"), &away, self.now()).await?;
        let own = [("state", &state), ("nonce", &nonce), ("code_challenge", &challenge)]
            .map(|(name, value)| (name, value.as_str()));
        let url = self.authorization_url(&provider, &Vec::from_iter(own.into_iter().chain(prompt))).await;
        self.noting_error(&provider, url).await
    }

    async fn purpose_of(&self, caller: &Caller, provider: &Provider, departure: Departure) -> Result<Purpose> {
        let Departure { next, invite, connect, is_test, is_cross_site } = departure;
        let is_recent = |identity: &Identity| identity.session.as_ref().is_some_and(|it| it.is_recent(self.now()));
        if is_test {
            return self.require_right_to(caller, provider).await.map(|_| Purpose::Test);
        }
        if let Some(token) = connect {
            let identity = self.identify(caller).await?;
            if !is_recent(&identity) {
                return Err(Error::new(
                    Code::Forbidden,
                    "This needs a sign-in from the last ten minutes. Sign in again.",
                ));
            }
            return match secret::hash(&token) == secret::hash(&connect_token(&identity)?) {
                true => Ok(Purpose::Connect(identity.require_person()?.id.clone())),
                false => Err(Error::new(
                    Code::Forbidden,
                    "This link is from another session. Use the one on your Security page.",
                )),
            };
        }
        if let Some(token) = &invite {
            self.read_invite(caller, token).await?;
        }
        let identity = self.identify(caller).await.ok().filter(|_| !is_cross_site);
        let may_connect = identity.as_ref().is_some_and(is_recent);
        let session = identity.and_then(|it| Some(it.require_person().ok()?.id.clone()));
        Ok(Purpose::SignIn(Wish {
            next: if next.len() <= 8_000 { next } else { String::new() },
            invite,
            session,
            may_connect,
        }))
    }

    /// Public.
    pub async fn return_from_provider(
        &self,
        caller: &Caller,
        key: &str,
        browser: &str,
        callback: Callback,
    ) -> Result<Arrival> {
        let Away(sealed) =
            challenges::take(&self.db.writer, &format!("{browser}/{}", callback.state), self.now()).await?;
        let trip: Trip = serde_json::from_slice(&self.vault.open(&callback.state, &sealed)?)?;
        let provider = Provider::with_key(&self.db.reader, key).await?.filter(|it| it.fingerprint() == trip.provider);
        let provider = provider.ok_or_else(|| {
            Error::new(
                Code::Expired,
                "This sign-in began at another provider, or the provider has changed. Start again.",
            )
        })?;
        let person = match (&callback.error, &callback.iss) {
            (_, Some(issuer)) if *issuer != provider.row.issuer => {
                Err(refused(&provider, "the answer names another issuer"))
            }
            // Whoever has the address can write this, so it is never more than a word.
            (Some(error), _) if error.len() <= 40 && error.bytes().all(|it| it.is_ascii_lowercase() || it == b'_') => {
                Err(refused(&provider, &format!("it answered {}", text::quote(error))))
            }
            (Some(_), _) => Err(refused(&provider, "it answered with an error")),
            (None, _) => self.person_behind(&provider, &callback.code, &trip.verifier, &trip.nonce).await,
        };
        let (arrival, person) = match trip.purpose {
            Purpose::Test => return self.finish_test(caller, &provider, person).await,
            Purpose::Connect(account) => {
                let person = self.fit(&provider, person).await?;
                (self.connect(caller, &provider, &account, &person).await?, person)
            }
            Purpose::SignIn(wish) => {
                let person = self.fit(&provider, person).await?;
                (self.arrive(caller, &provider, wish, &person).await?, person)
            }
        };
        // The browser gets its session only after this, so never with a role that the claim has ended.
        self.follow_claims(&provider, &person).await.map(|()| arrival)
    }

    async fn follow_claims(&self, provider: &Provider, person: &Person) -> Result<()> {
        let Some(identity) = credentials::find(&self.db.lookup, CredentialKind::Identity, &person.handle).await? else {
            return Ok(());
        };
        let groups = person.groups();
        if groups.is_none() && provider.row.org_id.is_some() {
            let detail = format!(
                "It left out the groups of {}, as Entra does past 200, so their roles did not change. Send only the groups that are assigned to the application, or connect a directory.",
                person.name
            );
            self.note_outcome(provider, Some(&Error::new(Code::TooLarge, detail))).await?;
        }
        self.follow_sign_in(provider, &identity.account_id, groups).await
    }

    async fn fit(&self, provider: &Provider, person: Result<Person>) -> Result<Person> {
        let person = self.noting_error(provider, person).await?;
        person.require_claims(provider).map(|()| person)
    }

    async fn finish_test(&self, caller: &Caller, provider: &Provider, person: Result<Person>) -> Result<Arrival> {
        let org = self.require_right_to(caller, provider).await?;
        let claims = person.as_ref().ok().map(|it| store::to_json(&it.shown())).transpose()?;
        let keep = provider::Entity::update_many().col_expr(Column::LastClaims, Expr::val(claims));
        keep.filter(Column::Id.eq(&provider.row.id)).exec(&self.db.writer).await?;
        let error = person.and_then(|it| it.require_claims(provider)).err();
        self.note_outcome(provider, error.as_ref()).await?;
        Ok(Arrival::Tested { org, has_passed: error.is_none() })
    }

    /// For the provider's page. A visitor who meets a provider that is down is told that the other ways are open.
    async fn noting_error<T>(&self, provider: &Provider, outcome: Result<T>) -> Result<T> {
        let Err(error) = outcome else { return outcome };
        self.note_outcome(provider, Some(&error)).await?;
        Err(match error.code {
            Code::Unavailable => Error::new(
                error.code,
                format!("{} is not working right now. {error} Try again, or sign in another way.", provider.row.name),
            ),
            _ => error,
        })
    }

    /// Like last activity, this is no change to the provider, so it has no event.
    pub(super) async fn note_outcome(&self, provider: &Provider, error: Option<&Error>) -> Result<()> {
        provider::Entity::update_many()
            .col_expr(
                Column::LastError,
                Expr::val(error.map(|it| it.detail.replace('\0', "").chars().take(1_000).collect::<String>())),
            )
            .col_expr(Column::LastErrorAt, Expr::val(error.map(|_| self.now().millis())))
            .filter(Column::Id.eq(&provider.row.id))
            .exec(&self.db.writer)
            .await?;
        Ok(())
    }
}
