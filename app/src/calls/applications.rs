//! Applications. Without an organization in the address, they are the instance's.

use super::prelude::*;

pub async fn load_applications(
    cx: RequestContext,
    at: Fields,
) -> Result<(Option<OrgKey>, Vec<ApplicationView>), Failure> {
    let org = at.given::<OrgKey>("org");
    Ok((org.clone(), applications::list(&cx, org.as_ref()).await?))
}

pub async fn load_application(cx: RequestContext, at: Fields) -> Result<(Option<OrgKey>, ApplicationView), Failure> {
    let org = at.given::<OrgKey>("org");
    Ok((org.clone(), applications::get(&cx, org.as_ref(), at.text("id")).await?))
}

fn typed(form: &Fields) -> NewApplication {
    NewApplication {
        name: form.text("name").to_owned(),
        url: form.text("url").to_owned(),
        redirect_uris: form.text("redirect_uris").split_whitespace().map(str::to_owned).collect(),
        public: form.is_on("public"),
        permission: form.given("permission"),
    }
}

fn show_settings(
    ApplicationView { name, issuer, client_id, client_secret, .. }: ApplicationView,
) -> Result<Done, Failure> {
    let values = [("Issuer", Some(issuer)), ("Client id", Some(client_id)), ("Client secret", client_secret)];
    Done::show_values(
        format!("Give these to {name}"),
        values.into_iter().filter_map(|(label, value)| Some((label, value?))),
    )
}

#[server(prefix = "/fn", endpoint = "applications/create", input = Json)]
pub async fn create_application(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    show_settings(applications::create(&cx, org.as_ref(), typed(&form)).await?)
}

#[server(prefix = "/fn", endpoint = "applications/rotate_key", input = Json)]
pub async fn rotate_signing_key(form: Fields) -> Result<Done, Failure> {
    let (cx, _) = context::with_place(&form)?;
    applications::rotate_signing_key(&cx).await?;
    Done::say("A new key is published. It signs from tomorrow.")
}

#[server(prefix = "/fn", endpoint = "applications/withdraw_keys", input = Json)]
pub async fn withdraw_signing_keys(form: Fields) -> Result<Done, Failure> {
    let (cx, _) = context::with_place(&form)?;
    applications::withdraw_signing_keys(&cx).await?;
    Done::say("The keys are withdrawn. A new one signs from now.")
}

#[server(prefix = "/fn", endpoint = "application/save", input = Json)]
pub async fn save_application(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let NewApplication { name, url, redirect_uris, permission, .. } = typed(&form);
    let patch = ApplicationPatch {
        name: Some(name),
        url: Some(url),
        redirect_uris: Some(redirect_uris),
        permission: Some(permission),
        version: form.number("version")?,
    };
    let saved = applications::update(&cx, org.as_ref(), form.text("id"), patch).await?;
    Done::say(format!("{} is saved.", saved.name))
}

#[server(prefix = "/fn", endpoint = "application/new_secret", input = Json)]
pub async fn renew_client_secret(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let renewed = applications::renew_client_secret(&cx, org.as_ref(), form.text("id")).await?;
    Done::show_token("New client secret", renewed.client_secret.unwrap_or_default())
}

#[server(prefix = "/fn", endpoint = "application/take_over", input = Json)]
pub async fn take_over_application(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let taken = applications::take_over(&cx, org.as_ref(), form.text("id")).await?;
    let Some(value) = taken.client_secret else {
        return Done::say(format!("You now answer for {}. Check its addresses.", taken.name));
    };
    let advice = "Copy it now: it is not shown again. Give it to the application, since the former secret ends within 14 days. Check the addresses too.";
    let title = format!("The new secret of “{}”", taken.name);
    Done::show_secret(title, value, advice)
}

#[server(prefix = "/fn", endpoint = "application/delete", input = Json)]
pub async fn delete_application(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    applications::delete(&cx, org.as_ref(), form.text("id")).await?;
    Done::say_at(paths::place(org.as_ref(), "/applications"), "The application is removed.")
}
