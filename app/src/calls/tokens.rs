//! Tokens of every kind. A form says which by `shelf`: `own`, `organization`, `keys` or `instance`.

#[cfg(feature = "ssr")]
use usher_service::Shelf;

use super::prelude::*;

#[cfg(feature = "ssr")]
const ALL: Paging = Paging { limit: Some(500), cursor: None };

#[derive(Clone, Serialize, Deserialize)]
pub struct TokensPage {
    pub lens: Lens,
    pub own: Vec<TokenView>,
    pub of_org: Option<Vec<TokenView>>,
    pub applications: Vec<ApplicationName>,
}

#[server(prefix = "/fn", endpoint = "tokens/load", input = Json)]
pub async fn load_tokens(at: Fields) -> Result<TokensPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    Ok(TokensPage {
        own: door.tokens(&door.caller, &org, &Shelf::Own, &ALL).await?.items,
        of_org: if_allowed(door.tokens(&door.caller, &org, &Shelf::Organization, &ALL).await)?.map(|page| page.items),
        applications: if_allowed(door.application_names(&door.caller, Some(&org)).await)?.unwrap_or_default(),
        lens: door.lens(&door.caller, &org, &[]).await?,
    })
}

#[server(prefix = "/fn", endpoint = "admin/load_tokens", input = Json)]
pub async fn load_instance_tokens(at: Fields) -> Result<(Page<TokenView>, Vec<ApplicationName>), Failure> {
    let door = Door::open()?;
    Ok((door.instance_tokens(&door.caller, &at.paging()).await?, door.application_names(&door.caller, None).await?))
}

/// `None` for the instance's.
#[cfg(feature = "ssr")]
fn shelf(form: &Fields) -> Option<Shelf> {
    match form.text("shelf") {
        "instance" => None,
        "organization" => Some(Shelf::Organization),
        "keys" => Some(Shelf::KeysOf(form.text("id").into())),
        _ => Some(Shelf::Own),
    }
}

#[server(prefix = "/fn", endpoint = "tokens/create", input = Json)]
pub async fn create_token(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let lifetime = form.number::<u32>("days")?.map(|days| std::time::Duration::from_secs(u64::from(days) * 86_400));
    let (name, expires_at) = (form.text("name").to_owned(), lifetime.map(|lifetime| door.now() + lifetime));
    let scopes = if form.text("reach") == "all" { vec!["*".into()] } else { drafts::ticked(&form) };
    let new = NewToken { name, scopes, expires_at, application: form.given("application") };
    let created = match shelf(&form) {
        Some(Shelf::KeysOf(agent)) => {
            let key = NewKey { name: new.name, expires_at, rotate: form.is_on("rotate"), application: new.application };
            door.create_key(&door.caller, &org, &agent, &key).await?
        }
        Some(Shelf::Organization) => door.create_org_token(&door.caller, &org, new).await?,
        // To the operation an empty list means everything, which nobody who ticked nothing meant.
        _ if new.scopes.is_empty() => return Err(Problem::invalid("scopes", "Tick at least one permission.").into()),
        Some(Shelf::Own) => door.create_token(&door.caller, &org, new).await?,
        None => door.create_instance_token(&door.caller, new).await?,
    };
    Done::show_token(&format!("The secret of “{}”", created.details.name), created.token)
}

#[server(prefix = "/fn", endpoint = "tokens/update", input = Json)]
pub async fn update_token(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let id = TokenId::from(form.text("token"));
    let patch = TokenPatch { application: form.given("application") };
    let token = match shelf(&form) {
        Some(shelf) => door.update_token(&door.caller, &org, &shelf, &id, &patch).await?,
        None => door.update_instance_token(&door.caller, &id, &patch).await?,
    };
    Done::say(format!("“{}” is saved.", token.name))
}

#[server(prefix = "/fn", endpoint = "tokens/revoke", input = Json)]
pub async fn revoke_token(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let id = TokenId::from(form.text("token"));
    match shelf(&form) {
        Some(shelf) => door.revoke_token(&door.caller, &org, &shelf, &id).await?,
        None => door.revoke_instance_token(&door.caller, &id).await?,
    }
    Done::say("It is revoked.")
}

#[server(prefix = "/fn", endpoint = "tokens/take_over", input = Json)]
pub async fn take_over_token(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let taken =
        door.take_over(&door.caller, &org, &shelf(&form).unwrap_or(Shelf::Own), &form.text("token").into()).await?;
    let advice = "Copy it now: it is not shown again. Put it where the former secret is used. That one ends within 14 days, or when you end it below.";
    let title = format!("The new secret of “{}”", taken.details.name);
    Done::show(Reveal::Secret(Secret { title, value: taken.token, advice: advice.to_owned(), qr: None }))
}
