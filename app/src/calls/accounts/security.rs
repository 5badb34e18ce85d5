//! One's own second factors, providers and mail.

use crate::{calls::prelude::*, exchange::Secret};

fn proof(form: &Fields) -> FreshProof {
    FreshProof { password: form.text("password").to_owned() }
}

fn with_codes(notice: &str, RecoveryCodes { recovery_codes }: RecoveryCodes) -> Result<Done, Failure> {
    let reveal = (!recovery_codes.is_empty()).then_some(Reveal::RecoveryCodes(recovery_codes));
    Ok(Done { go_to: None, notice: Some(notice.to_owned()), reveal })
}

#[derive(Clone)]
pub struct SecurityPage {
    pub security: Security,
    pub email: String,
    /// The page whose rule sent them here.
    pub next: Option<String>,
}

/// Nothing for a session that opens one organization alone.
pub async fn load_security(cx: RequestContext, at: Fields) -> Result<Option<SecurityPage>, Failure> {
    let me = accounts::me(&cx).await?;
    if me.is_confined {
        return Ok(None);
    }
    let email = me.email.unwrap_or_default();
    let next = at.given("next").map(|next| paths::local(next).to_owned());
    Ok(Some(SecurityPage { security: factors::security(&cx).await?, email, next }))
}

#[server(prefix = "/fn", endpoint = "security/start_totp", input = Json)]
pub async fn start_totp(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let TotpSeed { secret, uri } = factors::start_totp(&cx, &proof(&form)).await?;
    let advice = "Scan the square with your authenticator app, or type this key into it.";
    Done::show(Reveal::AppKey(Secret { scanned: Some(uri), ..Secret::new("Your key for the app", secret, advice) }))
}

#[server(prefix = "/fn", endpoint = "security/cancel_totp", input = Json)]
pub async fn cancel_totp(form: Fields) -> Result<Done, Failure> {
    factors::cancel_totp(&context::with_org(&form)?.0).await?;
    Done::say_at("/security", "No app was added.")
}

#[server(prefix = "/fn", endpoint = "security/confirm_totp", input = Json)]
pub async fn confirm_totp(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let (codes, signed_in) = factors::confirm_totp(&cx, &TotpCode { code: form.text("code").to_owned() }).await?;
    session::start(&cx, &signed_in).await?;
    with_codes("Your app is added, and your other devices are signed out.", codes)
}

#[server(prefix = "/fn", endpoint = "security/add_passkey", input = Json)]
pub async fn add_passkey(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let (codes, signed_in) = factors::add_passkey(&cx, &form.passkey_answer()).await?;
    session::start(&cx, &signed_in).await?;
    with_codes("Your passkey is added, and your other devices are signed out.", codes)
}

#[server(prefix = "/fn", endpoint = "security/codes", input = Json)]
pub async fn make_recovery_codes(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    with_codes("Your earlier codes no longer work.", factors::new_recovery_codes(&cx, &proof(&form)).await?)
}

#[server(prefix = "/fn", endpoint = "security/remove", input = Json)]
pub async fn remove_credential(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    session::start(&cx, &factors::remove_credential(&cx, form.text("credential"), &proof(&form)).await?).await?;
    Done::say("It is removed, and your other devices are signed out.")
}

#[server(prefix = "/fn", endpoint = "security/verify", input = Json)]
pub async fn verify_email(form: Fields) -> Result<Done, Failure> {
    let (cx, _) = context::with_org(&form)?;
    accounts::verify_email(&cx).await?;
    Done::say("A link is on its way. Open it in this browser.")
}

/// The address that the link proves.
pub async fn load_proof(cx: RequestContext, at: Fields) -> Result<String, Failure> {
    Ok(accounts::check_proof_link(&cx, at.text("token")).await?)
}

#[server(prefix = "/fn", endpoint = "security/prove", input = Json)]
pub async fn prove_email(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    accounts::prove_email(&cx, form.text("token")).await?;
    Done::say_at("/security", "Your address is confirmed.")
}

#[server(prefix = "/fn", endpoint = "security/notices", input = Json)]
pub async fn choose_notices(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    accounts::choose_mail(&cx, &MailChoice { notices: form.is_on("notices") }).await?;
    Done::say(if form.is_on("notices") { "Notices are on." } else { "Notices are off." })
}
