//! Claiming the instance, signing in and out, and resetting a password.

use crate::calls::prelude::*;

#[derive(Clone)]
pub enum Entrance {
    Unclaimed,
    Open(Ways),
    /// Signed in already, with the page to go on to.
    Inside(String),
}

/// The ways in beside a password.
#[derive(Clone)]
pub struct Ways {
    /// Only the demo has any.
    pub samples: Vec<SamplePerson>,
    pub providers: Vec<ProviderLink>,
    /// Some organization has a provider, which the visitor may name.
    pub asks_org: bool,
    pub has_passkeys: bool,
    pub sends_mail: bool,
}

pub async fn load_entrance(cx: RequestContext, at: Fields) -> Result<Entrance, Failure> {
    let next = paths::local(at.text("next"));
    if !at.is_on("again") && if_allowed(accounts::me(&cx).await)?.is_some() {
        return Ok(Entrance::Inside(next.to_owned()));
    }
    if !accounts::is_claimed(&cx).await? {
        return Ok(Entrance::Unclaimed);
    }
    let org = at.given::<&str>("org").or(next.strip_prefix("/orgs/").and_then(|rest| rest.split(['/', '?']).next()));
    let query = Fields::default().with("next", next).with_all("login_hint", at.given::<&str>("email")).to_query();
    let ways = providers::ways_in(&cx, org.map(|it| it.to_lowercase().into()).as_ref()).await?;
    let has_orgs_own = org.is_some() && ways.len() > providers::ways_in(&cx, None).await?.len();
    Ok(Entrance::Open(Ways {
        samples: cx.sample_people.get().cloned().unwrap_or_default(),
        providers: ways.into_iter().map(|it| ProviderLink { url: format!("{}?{query}", it.url), ..it }).collect(),
        asks_org: !has_orgs_own && providers::some_org_has_one(&cx).await?,
        has_passkeys: factors::why_no_passkeys(&cx).is_none(),
        sends_mail: cx.sends_mail(),
    }))
}

#[server(prefix = "/fn", endpoint = "entry/sign_in", input = Json)]
pub async fn sign_in(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let entry = accounts::begin_sign_in(&cx, form.text("email"), form.text("password")).await?;
    Done::go(context::enter(&cx, entry, form.text("next")).await?)
}

/// Leads to the sign-in page with this organization's providers.
#[server(prefix = "/fn", endpoint = "entry/find_org", input = Json)]
pub async fn find_org(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let org = OrgKey::from(form.text("key").trim().to_lowercase());
    if providers::ways_in(&cx, Some(&org)).await?.len() > providers::ways_in(&cx, None).await?.len() {
        Done::go(paths::sign_in_again(Some(&org), paths::local(form.text("next"))))
    } else {
        Err(Problem::invalid(
            "key",
            "No organization with this key has single sign-on. Ask one of its admins for the link.",
        )
        .into())
    }
}

/// Whether passkeys work here.
pub async fn load_code(cx: RequestContext, at: Fields) -> Result<bool, Failure> {
    accounts::check_second_step(&cx, at.text("token")).await?;
    Ok(factors::why_no_passkeys(&cx).is_none())
}

#[server(prefix = "/fn", endpoint = "entry/code", input = Json)]
pub async fn give_code(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    session::start(&cx, &accounts::finish_sign_in(&cx, form.text("token"), form.text("code")).await?).await?;
    Done::go(paths::local(form.text("next")))
}

#[server(prefix = "/fn", endpoint = "entry/passkey", input = Json)]
pub async fn use_passkey(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    session::start(&cx, &factors::sign_in_with_passkey(&cx, &form.passkey_answer()).await?).await?;
    Done::go(paths::local(form.text("next")))
}

/// Whether this Usher sends mail.
pub async fn load_forgot(cx: RequestContext, _: Fields) -> Result<bool, Failure> {
    Ok(cx.sends_mail())
}

#[server(prefix = "/fn", endpoint = "entry/forgot", input = Json)]
pub async fn ask_for_reset(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    accounts::forgot_password(&cx, &Forgot { email: text::email("email", form.text("email"))? }).await?;
    Done::go("/forgot?sent=on")
}

#[server(prefix = "/fn", endpoint = "entry/sign_out", input = Json)]
pub async fn sign_out(form: Fields) -> Result<Done, Failure> {
    session::end(&context::current()?).await?;
    Done::go(form.given("next").map_or("/login", paths::local))
}

pub async fn load_claim(cx: RequestContext, at: Fields) -> Result<(), Failure> {
    Ok(accounts::check_claim_link(&cx, at.text("token")).await?)
}

#[server(prefix = "/fn", endpoint = "entry/claim", input = Json)]
pub async fn claim(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let [email, name, password] = ["email", "name", "password"].map(|name| form.text(name).to_owned());
    session::start(&cx, &accounts::claim(&cx, form.text("token"), &SignUp { email, name, password }).await?).await?;
    Done::go(paths::NEW_ORG)
}

/// The email of the account that the link resets, whether it takes a code, and whether a passkey would do instead.
pub async fn load_reset(cx: RequestContext, at: Fields) -> Result<(String, bool, bool), Failure> {
    let token = at.text("token");
    let email = accounts::check_reset_link(&cx, token).await?;
    Ok((email, accounts::reset_needs_code(&cx, token).await?, accounts::reset_takes_passkey(&cx, token).await?))
}

#[server(prefix = "/fn", endpoint = "entry/reset", input = Json)]
pub async fn reset_password(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let new = NewPassword { password: form.text("password").into(), code: form.given("code") };
    session::start(&cx, &accounts::reset_password(&cx, form.text("token"), &new).await?).await?;
    Done::say_at("/", "Your password is set, and your other devices are signed out.")
}

/// What the command line calls itself, and who would approve it.
pub async fn load_cli(cx: RequestContext, at: Fields) -> Result<(String, Me), Failure> {
    Ok((accounts::login_name(&cx, at.text("code")).await?, accounts::me(&cx).await?))
}

#[server(prefix = "/fn", endpoint = "entry/approve_cli", input = Json)]
pub async fn approve_cli(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let org = Some(OrgKey::from(form.text("reach"))).filter(|org| org.as_str() != "*");
    accounts::approve_login(&cx, form.text("code"), org.as_ref()).await?;
    Done::say_at("/", "The command line is signed in. You can go back to it.")
}
