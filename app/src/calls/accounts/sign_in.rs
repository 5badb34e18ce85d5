//! Claiming the instance, signing in and out, and resetting a password.

use crate::calls::prelude::*;

#[derive(Clone, Serialize, Deserialize)]
pub enum Entrance {
    Unclaimed,
    /// With the demo's people, if this is the demo.
    Open(Vec<SamplePerson>),
    /// Signed in already, with the page to go on to.
    Inside(String),
}

#[server(prefix = "/fn", endpoint = "entry/load", input = Json)]
pub async fn load_entrance(at: Fields) -> Result<Entrance, Failure> {
    let door = Door::open()?;
    Ok(match if_allowed(door.me(&door.caller).await)? {
        Some(_) => Entrance::Inside(paths::local(at.text("next")).to_owned()),
        None if door.is_claimed().await? => Entrance::Open(door.sample_people.get().cloned().unwrap_or_default()),
        None => Entrance::Unclaimed,
    })
}

#[server(prefix = "/fn", endpoint = "entry/sign_in", input = Json)]
pub async fn sign_in(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let request =
        usher_domain::requests::SignIn { email: form.text("email").into(), password: form.text("password").into() };
    door.start_session(&door.sign_in(&door.caller, &request).await?).await?;
    Done::go(paths::local(form.text("next")))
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

/// The email of the account that the link resets.
#[server(prefix = "/fn", endpoint = "entry/load_reset", input = Json)]
pub async fn load_reset(at: Fields) -> Result<String, Failure> {
    let door = Door::open()?;
    Ok(door.check_reset_link(&door.caller, at.text("token")).await?)
}

#[server(prefix = "/fn", endpoint = "entry/reset", input = Json)]
pub async fn reset_password(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let new = NewPassword { password: form.text("password").into() };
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
