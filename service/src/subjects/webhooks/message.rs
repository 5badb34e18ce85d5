//! One event on its way, signed as Standard Webhooks specifies.

use std::time::{Duration, UNIX_EPOCH};

use base64::{Engine, engine::general_purpose::STANDARD};
use ring::hmac;
use ureq::http::{Request, header};
use usher_domain::{
    OrgKey, Timestamp,
    records::{EventView, WebhookData, WebhookMessage},
};

use crate::{
    audit,
    error::{Error, Result},
    node::Usher,
    secret,
    store::{self, INSTANCE_LOG, delivery, event, webhook},
};

pub struct Outgoing {
    /// The same at each attempt, so that a receiver can drop a second copy.
    pub id: String,
    /// The log and the place in it. A test has none.
    pub place: Option<(String, i64)>,
    pub message: WebhookMessage,
}

impl Outgoing {
    /// `org` is that of the event's log.
    pub fn of(row: event::Model, org: Option<OrgKey>) -> Result<Self> {
        let place = Some((row.log_id.clone(), row.seq));
        let is_instances = row.log_id == INSTANCE_LOG;
        let EventView { seq, at, actor, action, target, related, before, after, hash, .. } = audit::full_view(row)?;
        // A purge removes an organization's log, so the instance's webhooks hear of deleted ones from the instance's.
        let (org, seq) = if is_instances { (Some(target.id.as_str().into()), 0) } else { (org, seq) };
        let message = WebhookMessage {
            kind: action,
            timestamp: at,
            data: WebhookData { org, seq, actor, target, related, before, after },
        };
        Ok(Self { id: format!("msg_{}", hash.get(..32).unwrap_or(&hash)), place, message })
    }
}

fn signature(key: &[u8], signed: &str) -> String {
    format!("v1,{}", STANDARD.encode(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), signed.as_bytes())))
}

/// In seconds or as a date (RFC 9110, 10.2.3).
fn retry_after(value: &str, now: Timestamp) -> Option<Duration> {
    if let Ok(seconds) = value.parse() {
        return Some(Duration::from_secs(seconds));
    }
    let now = UNIX_EPOCH + Duration::from_millis(now.millis().unsigned_abs());
    httpdate::parse_http_date(value).ok()?.duration_since(now).ok()
}

/// Returns the attempt, to be stored, whatever became of it, and the pause that the receiver asks for.
pub(super) async fn send_event(
    usher: &Usher,
    webhook: &webhook::Model,
    outgoing: &Outgoing,
) -> Result<(delivery::Model, Option<Duration>)> {
    let response = async { usher.outbound.notify(&webhook.id, signed_request(usher, webhook, outgoing)?).await };
    let (status, answer, pause) = match response.await {
        Ok(response) => (
            Some(response.status().as_u16().into()),
            String::from_utf8_lossy(response.body()).replace(char::is_control, " "),
            response.headers().get(header::RETRY_AFTER).and_then(|it| retry_after(it.to_str().ok()?, usher.now())),
        ),
        Err(error) => (None, error.0.detail, None),
    };
    let (log_id, seq) = outgoing.place.clone().unzip();
    let attempt = delivery::Model {
        id: secret::new_id("dlv", usher.now())?,
        webhook_id: webhook.id.clone(),
        action: outgoing.message.kind.clone(),
        org_key: outgoing.message.data.org.clone(),
        log_id: log_id.unwrap_or_default(),
        seq,
        at: usher.now().millis(),
        status,
        answer: answer.trim().to_owned(),
    };
    Ok((attempt, pause))
}

fn signed_request(
    usher: &Usher,
    webhook: &webhook::Model,
    Outgoing { id, message, .. }: &Outgoing,
) -> Result<Request<Vec<u8>>> {
    let body = store::to_json(message)?;
    let now = usher.now().millis();
    let signed = format!("{id}.{}.{body}", now / 1000);
    let mut signatures = vec![signature(&usher.vault.open(&webhook.id, &webhook.secret)?, &signed)];
    let former = webhook.former_secret.as_ref().filter(|_| now < webhook.former_until);
    signatures.extend(
        former.and_then(|sealed| usher.vault.open(&webhook.id, sealed).ok()).map(|key| signature(&key, &signed)),
    );
    Request::post(&webhook.url)
        .header(header::CONTENT_TYPE, "application/json")
        .header("webhook-id", id)
        .header("webhook-timestamp", now / 1000)
        .header("webhook-signature", signatures.join(" "))
        .body(body.into_bytes())
        .map_err(|_| Error::invalid("url", "No request can go to this address."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_to_come() {
        let values = ["120", "Thu, 01 Jan 1970 00:03:00 GMT", "Thu, 01 Jan 1970 00:00:30 GMT", "-1", "soon"];
        let pauses = values.map(|it| retry_after(it, Timestamp::from_millis(60_000)).map(|pause| pause.as_secs()));
        assert_eq!(pauses, [Some(120), Some(120), None, None, None]);
    }
}
