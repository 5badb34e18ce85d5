//! The endpoints that an application's own code calls. They take no cookie, so any origin may call them.

use axum::{
    Json, Router,
    extract::{FromRequest, Request, State},
    http::{HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use serde_json::{Value, json};
use tower_http::cors::{Any, CorsLayer};
use usher_service::subjects::applications::{self, OauthError, OauthRequest, PROMPTS, SCOPES};

use crate::{body::read_body, problem::Result, request::header_text, state::Server};

pub fn routes() -> Router<Server> {
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([header::AUTHORIZATION, header::CONTENT_TYPE])
        .expose_headers([header::WWW_AUTHENTICATE]);
    Router::new()
        .route("/.well-known/openid-configuration", get(discovery))
        .route("/oauth/jwks", get(keys))
        .route("/oauth/token", post(token))
        .route("/oauth/userinfo", get(userinfo).post(userinfo))
        .route("/oauth/introspect", post(introspect))
        .route("/oauth/revoke", post(revoke))
        .layer(cors)
        .route("/oauth/authorize", post(as_get))
        .route("/oauth/logout", post(as_get))
}

async fn discovery(State(server): State<Server>) -> Json<Value> {
    let at = |name| format!("{}/oauth/{name}", server.public_url());
    let with_secret = ["client_secret_basic", "client_secret_post"];
    let any_client = [&with_secret[..], &["none"]].concat();
    let claims = "sub org role name preferred_username email email_verified groups permissions account auth_time sid";
    Json(json!({
        "issuer": server.public_url(),
        "authorization_endpoint": at("authorize"),
        "token_endpoint": at("token"),
        "userinfo_endpoint": at("userinfo"),
        "jwks_uri": at("jwks"),
        "introspection_endpoint": at("introspect"),
        "revocation_endpoint": at("revoke"),
        "end_session_endpoint": at("logout"),
        "scopes_supported": SCOPES,
        "claims_supported": claims.split(' ').collect::<Vec<_>>(),
        "response_types_supported": ["code"],
        "response_modes_supported": applications::RESPONSE_MODES,
        "grant_types_supported": ["authorization_code", "refresh_token"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "code_challenge_methods_supported": ["S256"],
        "prompt_values_supported": PROMPTS,
        "token_endpoint_auth_methods_supported": any_client,
        "revocation_endpoint_auth_methods_supported": any_client,
        "introspection_endpoint_auth_methods_supported": with_secret,
        "authorization_response_iss_parameter_supported": true,
        "request_uri_parameter_supported": false,
    }))
}

async fn keys(State(server): State<Server>) -> Result<impl IntoResponse> {
    Ok(Json(applications::public_keys(&server).await?))
}

/// Never from the query, which proxies log.
struct Posted(OauthRequest);

impl FromRequest<Server> for Posted {
    type Rejection = Response;

    async fn from_request(request: Request, _: &Server) -> std::result::Result<Self, Response> {
        let ((parts, body), error_description) =
            (request.into_parts(), "The body is over 1 MB, or did not arrive whole.");
        let form = read_body(body, 1)
            .await
            .map_err(|_| answer(Err::<(), _>(OauthError { error: "invalid_request", error_description })))?;
        Ok(Self(OauthRequest::new(&form, header_text(&parts, header::AUTHORIZATION))))
    }
}

fn answer(outcome: std::result::Result<impl IntoResponse, OauthError>) -> Response {
    let error = match outcome {
        Ok(answer) => return ([(header::PRAGMA, "no-cache")], answer).into_response(),
        Err(error) => error,
    };
    let challenge = match error.error {
        "invalid_client" => Some("Basic realm=\"Usher\""),
        "invalid_token" => Some("Bearer error=\"invalid_token\""),
        "unauthorized" => Some("Bearer"),
        _ => None,
    };
    let mut response =
        (StatusCode::from_u16(error.status()).unwrap_or(StatusCode::BAD_REQUEST), Json(error)).into_response();
    response.headers_mut().extend(challenge.map(|it| (header::WWW_AUTHENTICATE, HeaderValue::from_static(it))));
    response
}

async fn token(State(server): State<Server>, Posted(request): Posted) -> Response {
    answer(applications::exchange_tokens(&server, &request).await.map(Json))
}

async fn userinfo(State(server): State<Server>, Posted(request): Posted) -> Response {
    answer(applications::userinfo(&server, &request).await.map(Json))
}

async fn introspect(State(server): State<Server>, Posted(request): Posted) -> Response {
    answer(applications::introspect(&server, &request).await.map(Json))
}

async fn revoke(State(server): State<Server>, Posted(request): Posted) -> Response {
    answer(applications::revoke_app_token(&server, &request).await)
}

/// A browser sends no session with another site's form, but does when it follows this.
async fn as_get(request: Request) -> Result<Redirect> {
    let (parts, body) = request.into_parts();
    let form = read_body(body, 1).await?;
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(form_urlencoded::parse(&form)).finish();
    Ok(Redirect::to(&format!("{}?{query}", parts.uri.path())))
}
