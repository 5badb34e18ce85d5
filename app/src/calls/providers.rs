//! Sign-in providers and rules. Without an organization in the address, they are the instance's.

use super::prelude::*;

#[derive(Clone)]
pub struct SignInPage {
    pub org: Option<OrgView>,
    pub providers: Vec<ProviderView>,
}

#[derive(Clone)]
pub struct ProviderPage {
    pub org: Option<OrgKey>,
    pub public_url: String,
    /// `None` for a new one.
    pub provider: Option<ProviderView>,
}

pub async fn load_providers(cx: RequestContext, at: Fields) -> Result<SignInPage, Failure> {
    let org = at.given::<OrgKey>("org");
    let providers = providers::list(&cx, org.as_ref()).await?;
    let org = match org {
        Some(org) => Some(orgs::get(&cx, &org).await?),
        None => None,
    };
    Ok(SignInPage { org, providers })
}

pub fn rules_version(org: &OrgView) -> String {
    format!("{}-{}", org.require_second_factor, org.require_sso)
}

#[server(prefix = "/fn", endpoint = "providers/rules", input = Json)]
pub async fn save_rules(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    authz::require(&cx, &org, &[Console::OrgEdit]).await?;
    context::require_as_shown(&form, &rules_version(&orgs::get(&cx, &org).await?))?;
    let [require_second_factor, require_sso] = ["second_factor", "sso"].map(|name| Some(form.is_on(name)));
    let patch = OrgPatch { name: None, require_second_factor, require_sso };
    if let Some(url) = providers::begin_rules_trial(&cx, &org, &patch).await? {
        return context::onward(&cx, url).await;
    }
    orgs::update(&cx, &org, &patch).await?;
    Done::say("The rules are saved.")
}

pub async fn load_provider(cx: RequestContext, at: Fields) -> Result<ProviderPage, Failure> {
    let org = at.given::<OrgKey>("org");
    let provider = match at.text("id") {
        "new" => providers::list(&cx, org.as_ref()).await.map(|_| None)?,
        key => Some(providers::get(&cx, org.as_ref(), key).await?),
    };
    Ok(ProviderPage { org, public_url: cx.public_url().to_owned(), provider })
}

#[server(prefix = "/fn", endpoint = "provider/save", input = Json)]
pub async fn save_provider(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let [key, name, issuer, client_id, client_secret] =
        ["key", "name", "issuer", "client_id", "client_secret"].map(|it| form.text(it).trim().to_owned());
    let domains = form.names("domains").into_iter().collect();
    let join = form.variant("join")?.unwrap_or_default();
    let pair = |line: &str| {
        line.split_once('=')
            .map_or((line.to_owned(), "".into()), |(name, value)| (name.trim().to_owned(), value.trim().into()))
    };
    let require_claims =
        required_claims(form.text("require_claims").lines().filter(|line| !line.trim().is_empty()).map(pair))?;
    let saved = match form.text("id") {
        "new" => {
            providers::create(
                &cx,
                org.as_ref(),
                NewProvider { key, name, issuer, client_id, client_secret, domains, require_claims, join },
            )
            .await?
        }
        key => {
            let patch = ProviderPatch {
                name: Some(name),
                issuer: Some(issuer),
                client_id: Some(client_id),
                client_secret: form.given("client_secret"),
                domains: Some(domains),
                require_claims: Some(require_claims),
                join: Some(join),
                version: form.number("version")?,
            };
            if let Some(url) = providers::begin_settings_trial(&cx, org.as_ref(), key, patch.clone()).await? {
                return context::onward(&cx, url).await;
            }
            providers::update(&cx, org.as_ref(), key, patch).await?
        }
    };
    Done::say_at(
        format!("{}/{}", paths::providers(org.as_ref()), saved.key),
        format!("{} is saved. Test it next.", saved.name),
    )
}

#[server(prefix = "/fn", endpoint = "provider/take_over", input = Json)]
pub async fn take_over_provider(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let provider = providers::take_over(&cx, org.as_ref(), form.text("id")).await?;
    Done::say(format!("You now answer for {}. Check who controls it.", provider.name))
}

#[server(prefix = "/fn", endpoint = "provider/delete", input = Json)]
pub async fn delete_provider(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    providers::delete(&cx, org.as_ref(), form.text("id")).await?;
    Done::say_at(paths::providers(org.as_ref()), "The provider is removed.")
}
