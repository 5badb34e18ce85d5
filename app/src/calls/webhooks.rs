//! Webhooks. Without an organization in the address, they are the instance's.

use super::prelude::*;

#[derive(Clone)]
pub struct WebhookPage {
    pub org: Option<OrgKey>,
    pub webhook: WebhookView,
    /// `None` for someone who may not read the audit log.
    pub deliveries: Option<Vec<DeliveryView>>,
}

pub async fn load_webhooks(cx: RequestContext, at: Fields) -> Result<(Option<OrgKey>, Vec<WebhookView>), Failure> {
    let org = at.given::<OrgKey>("org");
    Ok((org.clone(), webhooks::list(&cx, org.as_ref()).await?))
}

pub async fn load_webhook(cx: RequestContext, at: Fields) -> Result<WebhookPage, Failure> {
    let org = at.given::<OrgKey>("org");
    let webhook = webhooks::get(&cx, org.as_ref(), at.text("id")).await?;
    let deliveries = if_allowed(webhooks::deliveries(&cx, org.as_ref(), &webhook.id).await)?;
    Ok(WebhookPage { org, webhook, deliveries })
}

#[server(prefix = "/fn", endpoint = "webhooks/create", input = Json)]
pub async fn create_webhook(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let new = NewWebhook { url: form.text("url").to_owned(), events: form.names("events").into_iter().collect() };
    Done::show_token("Signing secret", webhooks::create(&cx, org.as_ref(), new).await?.secret.unwrap_or_default())
}

#[server(prefix = "/fn", endpoint = "webhook/save", input = Json)]
pub async fn save_webhook(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let events = Some(form.names("events").into_iter().collect());
    let patch = WebhookPatch {
        url: Some(form.text("url").to_owned()),
        events,
        enabled: None,
        version: form.number("version")?,
    };
    webhooks::update(&cx, org.as_ref(), form.text("id"), patch).await?;
    Done::say("The webhook is saved.")
}

#[server(prefix = "/fn", endpoint = "webhook/switch", input = Json)]
pub async fn switch_webhook(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let is_on = form.is_on("enabled");
    let patch = WebhookPatch { enabled: Some(is_on), ..WebhookPatch::default() };
    webhooks::update(&cx, org.as_ref(), form.text("id"), patch).await?;
    Done::say(if is_on {
        "The webhook is on. What has waited is being sent."
    } else {
        "The webhook is off. Its events wait."
    })
}

/// A delivery's event again, or without one a test.
#[server(prefix = "/fn", endpoint = "webhook/send", input = Json)]
pub async fn send_by_hand(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let id = form.text("id");
    let attempt = match form.given("delivery") {
        Some(delivery) => webhooks::redeliver(&cx, org.as_ref(), id, delivery).await?,
        None => webhooks::test(&cx, org.as_ref(), id).await?,
    };
    if attempt.succeeded {
        return Done::say("It was delivered.");
    }
    let why = attempt.status.map_or(attempt.answer, |status| format!("The receiver answered {status}."));
    Err(Problem::new(Code::Conflict, format!("It was not delivered. {why}")).into())
}

#[server(prefix = "/fn", endpoint = "webhook/new_secret", input = Json)]
pub async fn renew_webhook_secret(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let renewed = webhooks::renew_secret(&cx, org.as_ref(), form.text("id")).await?;
    Done::show_token("New signing secret", renewed.secret.unwrap_or_default())
}

#[server(prefix = "/fn", endpoint = "webhook/take_over", input = Json)]
pub async fn take_over_webhook(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    let taken = webhooks::take_over(&cx, org.as_ref(), form.text("id")).await?;
    let advice = "Copy it now: it is not shown again. Give it to the receiver, since the former secret signs for only 14 more days.";
    let title = "You now answer for this webhook, with a new signing secret".to_owned();
    Done::show_secret(title, taken.secret.unwrap_or_default(), advice)
}

#[server(prefix = "/fn", endpoint = "webhook/delete", input = Json)]
pub async fn delete_webhook(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_place(&form)?;
    webhooks::delete(&cx, org.as_ref(), form.text("id")).await?;
    Done::say_at(paths::place(org.as_ref(), "/webhooks"), "The webhook is removed.")
}
