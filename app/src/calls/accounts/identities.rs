//! Connecting a provider to an account: from inside it, or on the way in.

use crate::calls::prelude::*;

pub async fn load_offer(cx: RequestContext, at: Fields) -> Result<AccountOffer, Failure> {
    Ok(providers::read_offer(&cx, at.text("token")).await?)
}

#[server(prefix = "/fn", endpoint = "identity/answer", input = Json)]
pub async fn answer_offer(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let answer = if form.is_on("not_mine") {
        providers::OfferAnswer::NotMine
    } else {
        providers::OfferAnswer::Mine { password: form.text("password").to_owned(), code: form.given("code") }
    };
    let arrival = providers::answer_offer(&cx, form.text("token"), answer).await?;
    Ok(context::welcome(&cx, arrival).await?)
}

#[derive(Clone)]
pub struct ConnectPage {
    pub provider: String,
    pub email: String,
    pub security: Security,
}

/// Nothing for a session that opens one organization alone.
pub async fn load_connect(cx: RequestContext, at: Fields) -> Result<Option<ConnectPage>, Failure> {
    let me = accounts::me(&cx).await?;
    if me.is_confined {
        return Ok(None);
    }
    let provider = providers::provider_to_connect(&cx, at.text("id")).await?;
    Ok(Some(ConnectPage { provider, email: me.email.unwrap_or_default(), security: factors::security(&cx).await? }))
}

#[server(prefix = "/fn", endpoint = "identity/connect", input = Json)]
pub async fn connect_provider(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let proof = FreshProof { password: form.text("password").to_owned() };
    context::onward(&cx, providers::begin_connecting(&cx, form.text("id"), &proof).await?.url).await
}

pub async fn load_onward(cx: RequestContext, at: Fields) -> Result<String, Failure> {
    Ok(providers::onward(&cx, at.text("token")).await?)
}
