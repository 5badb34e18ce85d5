//! What a client sends to one of OAuth's endpoints, who that client is, and OAuth's own errors.

use base64::{Engine, engine::general_purpose::STANDARD};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use serde::Serialize;
use url::form_urlencoded;
use usher_domain::Code;

use crate::{
    authn::find_application,
    error::{Error, Result},
    node::Usher,
    secret,
    store::application::{self, Column},
    write::secrets::{self, has_lapsed},
};

#[derive(Debug, Serialize)]
pub struct OauthError {
    pub error: &'static str,
    /// In ASCII without quotes, as RFC 6749 asks.
    pub error_description: &'static str,
}

pub(super) fn refuse(error: &'static str, error_description: &'static str) -> OauthError {
    OauthError { error, error_description }
}

impl OauthError {
    pub fn status(&self) -> u16 {
        match self.error {
            "invalid_client" | "invalid_token" | "unauthorized" => 401,
            "server_error" => 500,
            "temporarily_unavailable" => 503,
            _ => 400,
        }
    }
}

impl From<Error> for OauthError {
    fn from(error: Error) -> Self {
        match error.code {
            Code::Unavailable => refuse("temporarily_unavailable", "Usher cannot answer right now. Try again."),
            _ => refuse("server_error", "Something went wrong on the server. Tell whoever runs Usher."),
        }
    }
}

impl From<sea_orm::DbErr> for OauthError {
    fn from(error: sea_orm::DbErr) -> Self {
        Error::from(error).into()
    }
}

#[derive(Clone, Default)]
pub struct OauthRequest {
    pairs: Vec<(String, String)>,
    authorization: String,
}

impl OauthRequest {
    /// From a query or a form, and the `Authorization` header. An empty parameter counts as left out.
    pub fn new(encoded: &[u8], authorization: &str) -> Self {
        let pairs = form_urlencoded::parse(encoded).into_owned().filter(|(_, value)| !value.is_empty()).collect();
        Self { pairs, authorization: authorization.to_owned() }
    }

    /// Nothing if it is there twice.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        let mut values = self.pairs.iter().filter(|pair| pair.0 == name).map(|pair| pair.1.as_str());
        values.next().filter(|_| values.next().is_none())
    }

    pub(super) fn check_repeats(&self) -> Result<(), OauthError> {
        // RFC 8707 lets a client name several, and Usher reads none.
        let mut names: Vec<_> = self.pairs.iter().map(|pair| &pair.0).filter(|name| *name != "resource").collect();
        names.sort_unstable();
        if names.windows(2).any(|pair| pair.first() == pair.last()) {
            Err(refuse("invalid_request", "A parameter is there twice."))
        } else {
            Ok(())
        }
    }

    pub(super) fn credential(&self, scheme: &str) -> Option<&str> {
        self.authorization.split_once(' ').filter(|it| it.0.eq_ignore_ascii_case(scheme)).map(|it| it.1.trim())
    }

    /// As a query, less some parameters.
    pub(super) fn without(&self, names: &[&str]) -> String {
        let kept = self.pairs.iter().filter(|pair| !names.contains(&pair.0.as_str()));
        form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).finish()
    }

    /// The client's id and secret.
    fn client(&self) -> Result<(String, Option<String>), OauthError> {
        let id = self.get("client_id");
        let secret = self.get("client_secret");
        let Some(basic) = self.credential("basic") else {
            return Ok((id.unwrap_or_default().to_owned(), secret.map(str::to_owned)));
        };
        let decoded = STANDARD.decode(basic).ok().and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_default();
        let (own_id, own_secret) = decoded.split_once(':').unwrap_or_default();
        let [own_id, own_secret] =
            [own_id, own_secret].map(|it| form_urlencoded::parse(it.as_bytes()).map(|pair| pair.0).collect::<String>());
        // Some clients say the same in both places.
        if id.is_none_or(|id| id == own_id) && secret.is_none_or(|secret| secret == own_secret) {
            Ok((own_id, Some(own_secret).filter(|it| !it.is_empty())))
        } else {
            Err(refuse("invalid_request", "The header and the body name different credentials."))
        }
    }
}

/// The stamp of the former secret that the request shows, if it does.
pub(super) fn stamp_of_secret(
    usher: &Usher,
    application: &application::Model,
    request: &OauthRequest,
) -> Result<Option<Vec<usher_domain::PermissionKey>>, OauthError> {
    let hash = request.client()?.1.as_deref().map(secret::hash);
    let mut all = secrets::former_secrets(application, usher.now())?.into_iter();
    Ok(all.find(|former| Some(&former.hash) == hash.as_ref()).and_then(|former| former.stamp))
}

/// A public client shows only its id.
pub(super) async fn client_of(usher: &Usher, request: &OauthRequest) -> Result<application::Model, OauthError> {
    request.check_repeats()?;
    let ((id, secret), unknown) = (request.client()?, || refuse("invalid_client", "The client id or secret is wrong."));
    let application = find_application(&usher.db.lookup, &id).await?.ok_or_else(unknown)?;
    let hash = secret.as_deref().map(secret::hash);
    let is_former =
        secrets::former_secrets(&application, usher.now())?.iter().any(|former| Some(&former.hash) == hash.as_ref());
    if application.secret_hash != hash && !is_former {
        note_client_error(usher, &application, "It sent a wrong secret.").await?;
        return Err(unknown());
    }
    if has_lapsed(application.lapses_at, usher.now()) && !is_former {
        let why = "The client secret has ended, since its sponsor has left. Take the application over in Usher.";
        note_client_error(usher, &application, why).await?;
        return Err(refuse("invalid_client", why));
    }
    Ok(application)
}

/// For the application's page. Anyone can cause one, so at most one a second is written.
pub(super) async fn note_client_error(usher: &Usher, application: &application::Model, error: &str) -> Result<()> {
    let now = usher.now().millis();
    if application.last_error_at.is_none_or(|last| last + 1_000 <= now) {
        application::Entity::update_many()
            .col_expr(Column::LastError, Expr::val(error.replace('\0', "")))
            .col_expr(Column::LastErrorAt, Expr::val(now))
            .filter(Column::Id.eq(&application.id))
            .exec(&usher.db.writer)
            .await?;
    }
    Ok(())
}

pub(super) async fn forget_client_error(usher: &Usher, application: &application::Model) -> Result<()> {
    let own = application::Entity::update_many().filter(Column::Id.eq(&application.id));
    let cleared = own
        .col_expr(Column::LastError, Expr::val(None::<String>))
        .col_expr(Column::LastErrorAt, Expr::val(None::<i64>));
    Ok(cleared.exec(&usher.db.writer).await.map(drop)?)
}
