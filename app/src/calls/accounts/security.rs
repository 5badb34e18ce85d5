//! One's own second factors, providers and mail.

use crate::calls::prelude::*;

#[cfg(feature = "ssr")]
fn proof(form: &Fields) -> FreshProof {
    FreshProof { password: form.text("password").to_owned() }
}

#[cfg(feature = "ssr")]
fn with_codes(notice: &str, RecoveryCodes { recovery_codes }: RecoveryCodes) -> Result<Done, Failure> {
    let reveal = (!recovery_codes.is_empty()).then_some(Reveal::RecoveryCodes(recovery_codes));
    Ok(Done { go_to: None, notice: Some(notice.to_owned()), reveal })
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SecurityPage {
    pub security: Security,
    pub email: String,
    /// The page whose rule sent them here.
    pub next: Option<String>,
}

/// Nothing for a session that opens one organization alone.
#[server(prefix = "/fn", endpoint = "security/load", input = Json)]
pub async fn load_security(at: Fields) -> Result<Option<SecurityPage>, Failure> {
    let door = Door::open()?;
    let me = door.me(&door.caller).await?;
    if me.is_confined {
        return Ok(None);
    }
    let (email, next) = (me.email.unwrap_or_default(), at.given("next").map(|next| paths::local(next).to_owned()));
    Ok(Some(SecurityPage { security: door.security(&door.caller).await?, email, next }))
}

#[server(prefix = "/fn", endpoint = "security/start_totp", input = Json)]
pub async fn start_totp(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let TotpSeed { secret, uri } = door.start_totp(&door.caller, &proof(&form)).await?;
    Done::show_with_qr(
        "Your key for the app",
        &uri,
        secret,
        "Scan the square with your authenticator app, or type this key into it.",
    )
}

#[server(prefix = "/fn", endpoint = "security/confirm_totp", input = Json)]
pub async fn confirm_totp(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let (codes, signed_in) = door.confirm_totp(&door.caller, &TotpCode { code: form.text("code").to_owned() }).await?;
    door.start_session(&signed_in).await?;
    with_codes("Your app is added, and your other devices are signed out.", codes)
}

#[server(prefix = "/fn", endpoint = "security/add_passkey", input = Json)]
pub async fn add_passkey(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    let (codes, signed_in) = door.add_passkey(&door.caller, &form.passkey_answer()).await?;
    door.start_session(&signed_in).await?;
    with_codes("Your passkey is added, and your other devices are signed out.", codes)
}

#[server(prefix = "/fn", endpoint = "security/codes", input = Json)]
pub async fn make_recovery_codes(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    with_codes("Your earlier codes no longer work.", door.new_recovery_codes(&door.caller, &proof(&form)).await?)
}

#[server(prefix = "/fn", endpoint = "security/remove", input = Json)]
pub async fn remove_credential(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.start_session(&door.remove_credential(&door.caller, form.text("credential"), &proof(&form)).await?).await?;
    Done::say("It is removed, and your other devices are signed out.")
}

#[server(prefix = "/fn", endpoint = "security/verify", input = Json)]
pub async fn verify_email(form: Fields) -> Result<Done, Failure> {
    let (door, _) = Door::to_org(&form)?;
    door.verify_email(&door.caller).await?;
    Done::say("A link is on its way. Open it in this browser.")
}

/// The address that the link proves.
#[server(prefix = "/fn", endpoint = "security/load_proof", input = Json)]
pub async fn load_proof(at: Fields) -> Result<String, Failure> {
    let door = Door::open()?;
    Ok(door.check_proof_link(&door.caller, at.text("token")).await?)
}

#[server(prefix = "/fn", endpoint = "security/prove", input = Json)]
pub async fn prove_email(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.prove_email(&door.caller, form.text("token")).await?;
    Done::say_at("/security", "Your address is confirmed.")
}

#[server(prefix = "/fn", endpoint = "security/notices", input = Json)]
pub async fn choose_notices(form: Fields) -> Result<Done, Failure> {
    let door = Door::open()?;
    door.choose_mail(&door.caller, &MailChoice { notices: form.is_on("notices") }).await?;
    Done::say(if form.is_on("notices") { "Notices are on." } else { "Notices are off." })
}
