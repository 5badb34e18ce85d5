//! One event on its way, signed as Standard Webhooks specifies.

use base64::{Engine, engine::general_purpose::STANDARD};
use ring::hmac;
use ureq::http::{Request, header};
use usher_domain::{
    OrgKey,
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

/// Returns the attempt, to be stored, whatever became of it.
pub(super) async fn send_event(
    usher: &Usher,
    webhook: &webhook::Model,
    outgoing: &Outgoing,
) -> Result<delivery::Model> {
    let (status, answer) = match signed_request(usher, webhook, outgoing) {
        Ok(request) => match usher.outbound.notify(&webhook.id, request).await {
            Ok((status, start)) => {
                (Some(status.as_u16().into()), String::from_utf8_lossy(&start).replace(char::is_control, " "))
            }
            Err(error) => (None, error.0.detail),
        },
        Err(error) => (None, error.0.detail),
    };
    let (log_id, seq) = outgoing.place.clone().unzip();
    Ok(delivery::Model {
        id: secret::new_id("dlv", usher.now())?,
        webhook_id: webhook.id.clone(),
        action: outgoing.message.kind.clone(),
        org_key: outgoing.message.data.org.clone(),
        log_id: log_id.unwrap_or_default(),
        seq,
        at: usher.now().millis(),
        status,
        answer: answer.trim().to_owned(),
    })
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
