//! Claiming the instance, signing in and out, and resetting a password.

use crate::calls::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub enum Entrance {
    Unclaimed,
    Open(Ways),
    /// Signed in already, with the page to go on to.
    Inside(String),
}

/// The ways in beside a password.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ways {
    /// Only the demo has any.
    pub samples: Vec<SamplePerson>,
    pub providers: Vec<ProviderLink>,
    /// Some organization has a provider, which the visitor may name.
    pub asks_org: bool,
    pub has_passkeys: bool,
    pub sends_mail: bool,
}

#[server(prefix = "/fn", endpoint = "entry/load", input = Json)]
pub async fn load_entrance(at: Fields) -> Result<Entrance, Failure> {
    let (door, next) = (Door::open()?, paths::local(at.text("next")));
    if !at.is_on("again") && if_allowed(door.me(&door.caller).await)?.is_some() {
        return Ok(Entrance::Inside(next.to_owned()));
    }
    if !door.is_claimed().await? {
        return Ok(Entrance::Unclaimed);
    }
    let org = at.given::<&str>("org").or(next.strip_prefix("/orgs/").and_then(|rest| rest.split(['/', '?']).next()));
    let (query, ways) = (
        Fields::default().with("next", next).to_query(),
        door.ways_in(org.map(|it| it.to_lowercase().into()).as_ref()).await?,
    );
    let has_orgs_own = org.is_some() && ways.len() > door.ways_in(None).await?.len();
    Ok(Entrance::Open(Ways {
        samples: door.sample_people.get().cloned().unwrap_or_default(),
        providers: ways.into_iter().map(|it| ProviderLink { url: format!("{}?{query}", it.url), ..it }).collect(),
        asks_org: !has_orgs_own && door.some_org_has_a_provider().await?,
        has_passkeys: door.why_no_passkeys().is_none(),
        sends_mail: door.sends_mail(),
    }))
}

#[server(prefix = "/fn", endpoint = "entry/sign_in", input = Json)]
pub async fn sign_in(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let entry = door.begin_sign_in(&door.caller, form.text("email"), form.text("password")).await?;
    Done::go(door.enter(entry, form.text("next")).await?)
}

/// Leads to the sign-in page with this organization's providers.
#[server(prefix = "/fn", endpoint = "entry/find_org", input = Json)]
pub async fn find_org(form: Fields) -> Result<Done, Failure> {
    let (door, org) = (Door::open()?, OrgKey::from(form.text("key").trim().to_lowercase()));
    match door.ways_in(Some(&org)).await?.len() > door.ways_in(None).await?.len() {
        true => Done::go(paths::sign_in_again(Some(&org), paths::local(form.text("next")))),
        false => Err(Problem::invalid(
            "key",
            "No organization with this key has single sign-on. Ask one of its admins for the link.",
        )
        .into()),
    }
}

/// Whether passkeys work here.
#[server(prefix = "/fn", endpoint = "entry/load_code", input = Json)]
pub async fn load_code(at: Fields) -> Result<bool, Failure> {
    let door = Door::open()?;
    door.check_second_step(at.text("token")).await?;
    Ok(door.why_no_passkeys().is_none())
}

#[server(prefix = "/fn", endpoint = "entry/code", input = Json)]
pub async fn give_code(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.start_session(&door.finish_sign_in(&door.caller, form.text("token"), form.text("code")).await?).await?;
    Done::go(paths::local(form.text("next")))
}

#[server(prefix = "/fn", endpoint = "entry/passkey", input = Json)]
pub async fn use_passkey(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.start_session(&door.sign_in_with_passkey(&door.caller, &form.passkey_answer()).await?).await?;
    Done::go(paths::local(form.text("next")))
}

/// Whether this Usher sends mail.
#[server(prefix = "/fn", endpoint = "entry/load_forgot", input = Json)]
pub async fn load_forgot(at: Fields) -> Result<bool, Failure> {
    Ok(Door::to_org(&at)?.0.sends_mail())
}

#[server(prefix = "/fn", endpoint = "entry/forgot", input = Json)]
pub async fn ask_for_reset(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.forgot_password(&door.caller, &Forgot { email: text::email("email", form.text("email"))? }).await?;
    Done::go("/forgot?sent=on")
}

#[server(prefix = "/fn", endpoint = "entry/sign_out", input = Json)]
pub async fn sign_out(form: Fields) -> Result<Done, Failure> {
    usher_service::session::end(&Door::open()?.session).await?;
    Done::go(form.given("next").map_or("/login", paths::local))
}

#[server(prefix = "/fn", endpoint = "entry/load_claim", input = Json)]
pub async fn load_claim(at: Fields) -> Result<(), Failure> {
    let door = Door::open()?;
    Ok(door.check_claim_link(&door.caller, at.text("token")).await?)
}

#[server(prefix = "/fn", endpoint = "entry/claim", input = Json)]
pub async fn claim(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let [email, name, password] = ["email", "name", "password"].map(|name| form.text(name).to_owned());
    door.start_session(&door.claim(&door.caller, form.text("token"), &SignUp { email, name, password }).await?).await?;
    Done::go(paths::NEW_ORG)
}

/// The email of the account that the link resets, and whether it has a second factor.
#[server(prefix = "/fn", endpoint = "entry/load_reset", input = Json)]
pub async fn load_reset(at: Fields) -> Result<(String, bool), Failure> {
    let door = Door::open()?;
    let token = at.text("token");
    Ok((door.check_reset_link(&door.caller, token).await?, door.reset_needs_code(&door.caller, token).await?))
}

#[server(prefix = "/fn", endpoint = "entry/reset", input = Json)]
pub async fn reset_password(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let new = NewPassword { password: form.text("password").into(), code: form.given("code") };
    door.start_session(&door.reset_password(&door.caller, form.text("token"), &new).await?).await?;
    Done::say_at("/", "Your password is set, and your other devices are signed out.")
}

/// What the command line calls itself, and who would approve it.
#[server(prefix = "/fn", endpoint = "entry/load_cli", input = Json)]
pub async fn load_cli(at: Fields) -> Result<(String, Me), Failure> {
    let door = Door::open()?;
    Ok((door.login_name(&door.caller, at.text("code")).await?, door.me(&door.caller).await?))
}

#[server(prefix = "/fn", endpoint = "entry/approve_cli", input = Json)]
pub async fn approve_cli(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let org = Some(OrgKey::from(form.text("reach"))).filter(|org| org.as_str() != "*");
    door.approve_login(&door.caller, form.text("code"), org.as_ref()).await?;
    Done::say_at("/", "The command line is signed in. You can go back to it.")
}
