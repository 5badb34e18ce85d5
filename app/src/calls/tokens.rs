//! Tokens of every kind. A form says which by `whose`: `own`, `organization`, `keys` or `instance`.

use usher_service::subjects::tokens::TokenOwner;

use super::prelude::*;

const ALL: Paging = Paging { limit: Some(500), cursor: None };

#[derive(Clone)]
pub struct TokensPage {
    pub guard_data: GuardData,
    pub own: Vec<TokenView>,
    pub of_org: Option<Vec<TokenView>>,
    pub applications: Vec<ApplicationName>,
}

pub async fn load_tokens(cx: RequestContext, at: Fields) -> Result<TokensPage, Failure> {
    let org = at.org();
    Ok(TokensPage {
        own: tokens::list(&cx, &org, &TokenOwner::Own, &ALL).await?.items,
        of_org: if_allowed(tokens::list(&cx, &org, &TokenOwner::Organization, &ALL).await)?.map(|page| page.items),
        applications: if_allowed(tokens::application_names(&cx, Some(&org)).await)?.unwrap_or_default(),
        guard_data: orgs::guard_data(&cx, &org, &[]).await?,
    })
}

pub async fn load_instance_tokens(
    cx: RequestContext,
    at: Fields,
) -> Result<(Page<TokenView>, Vec<ApplicationName>), Failure> {
    Ok((tokens::instance_tokens(&cx, &at.paging()).await?, tokens::application_names(&cx, None).await?))
}

/// `None` for the instance's.
fn whose(form: &Fields) -> Option<TokenOwner> {
    match form.text("whose") {
        "instance" => None,
        "organization" => Some(TokenOwner::Organization),
        "keys" => Some(TokenOwner::KeysOf(form.text("id").into())),
        _ => Some(TokenOwner::Own),
    }
}

#[server(prefix = "/fn", endpoint = "tokens/create", input = Json)]
pub async fn create_token(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let lifetime = form.number::<u32>("days")?.map(|days| std::time::Duration::from_secs(u64::from(days) * 86_400));
    let name = form.text("name").to_owned();
    let expires_at = lifetime.map(|lifetime| cx.now() + lifetime);
    let scopes = if form.text("reach") == "all" { vec!["*".into()] } else { drafts::ticked(&form) };
    let new = NewToken { name, scopes, expires_at, application: form.given("application") };
    let created = match whose(&form) {
        Some(TokenOwner::KeysOf(agent)) => {
            let key = NewKey { name: new.name, expires_at, rotate: form.is_on("rotate"), application: new.application };
            tokens::create_key(&cx, &org, &agent, &key).await?
        }
        Some(TokenOwner::Organization) => tokens::create_org_token(&cx, &org, new).await?,
        // To the operation an empty list means everything, which nobody who ticked nothing meant.
        _ if new.scopes.is_empty() => return Err(Problem::invalid("scopes", "Tick at least one permission.").into()),
        Some(TokenOwner::Own) => tokens::create_personal(&cx, &org, new).await?,
        None => tokens::create_instance_token(&cx, new).await?,
    };
    Done::show_token(&format!("The secret of “{}”", created.details.name), created.token)
}

#[server(prefix = "/fn", endpoint = "tokens/update", input = Json)]
pub async fn update_token(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let id = TokenId::from(form.text("token"));
    let patch = TokenPatch { application: form.given("application") };
    let token = match whose(&form) {
        Some(whose) => tokens::update(&cx, &org, &whose, &id, &patch).await?,
        None => tokens::update_instance_token(&cx, &id, &patch).await?,
    };
    Done::say(format!("“{}” is saved.", token.name))
}

#[server(prefix = "/fn", endpoint = "tokens/revoke", input = Json)]
pub async fn revoke_token(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let id = TokenId::from(form.text("token"));
    match whose(&form) {
        Some(whose) => tokens::revoke(&cx, &org, &whose, &id).await?,
        None => tokens::revoke_instance_token(&cx, &id).await?,
    }
    Done::say("It is revoked.")
}

#[server(prefix = "/fn", endpoint = "tokens/take_over", input = Json)]
pub async fn take_over_token(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let taken =
        tokens::take_over(&cx, &org, &whose(&form).unwrap_or(TokenOwner::Own), &form.text("token").into()).await?;
    let advice = "Copy it now: it is not shown again. Put it where the former secret is used. That one ends within 14 days, or when you end it below.";
    let title = format!("The new secret of “{}”", taken.details.name);
    Done::show_secret(title, taken.token, advice)
}
