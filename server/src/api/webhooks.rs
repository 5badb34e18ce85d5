//! Webhooks, of an organization and of the instance, and the description of what they are sent.

use serde_json::{Value, json};
use usher_domain::{events::Action, records::WebhookMessage};

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Webhooks";
    api.describe_type::<WebhookMessage>();
    let both =
        Depends(&[IntegrationsManage, AuditView], "Needs both `console:integrations.manage` and `console:audit.view`.");
    api.add(Get, "List webhooks", Holds(IntegrationsManage), async |cx: Call, at: routes::Webhooks, ()| {
        Ok(Listing::whole(webhooks::list(&cx, Some(&at.org)).await?))
    });
    api.add(Post, "Add a webhook", both, async |cx: Call, at: routes::Webhooks, Body(new): Body<NewWebhook>| {
        Ok(Created(webhooks::create(&cx, Some(&at.org), new).await?))
    });
    api.add(Get, "Show a webhook", Holds(IntegrationsManage), async |cx: Call, at: routes::Webhook, ()| {
        Ok(Reply(webhooks::get(&cx, Some(&at.org), &at.webhook).await?))
    });
    api.add(Patch, "Change a webhook", both, async |cx: Call, at: routes::Webhook, Body(patch): Body<WebhookPatch>| {
        Ok(Reply(webhooks::update(&cx, Some(&at.org), &at.webhook, patch).await?))
    });
    api.add(Delete, "Remove a webhook", Holds(IntegrationsManage), async |cx: Call, at: routes::Webhook, ()| {
        Ok(NoContent(webhooks::delete(&cx, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Give a webhook a new secret", both, async |cx: Call, at: routes::WebhookSecret, ()| {
        Ok(Reply(webhooks::renew_secret(&cx, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Take over a webhook", both, async |cx: Call, at: routes::WebhookSponsor, ()| {
        Ok(Reply(webhooks::take_over(&cx, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Send a webhook a test", both, async |cx: Call, at: routes::WebhookTest, ()| {
        Ok(Reply(webhooks::test(&cx, Some(&at.org), &at.webhook).await?))
    });
    api.add(Get, "List the deliveries of a webhook", both, async |cx: Call, at: routes::WebhookDeliveries, ()| {
        Ok(Listing::whole(webhooks::deliveries(&cx, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Send a webhook an event again", both, async |cx: Call, at: routes::Redelivery, ()| {
        Ok(Reply(webhooks::redeliver(&cx, Some(&at.org), &at.webhook, &at.delivery).await?))
    });

    api.add(Get, "List instance webhooks", InstanceAdmin, async |cx: Call, _: routes::InstanceWebhooks, ()| {
        Ok(Listing::whole(webhooks::list(&cx, None).await?))
    });
    api.add(
        Post,
        "Add an instance webhook",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceWebhooks, Body(new): Body<NewWebhook>| {
            Ok(Created(webhooks::create(&cx, None, new).await?))
        },
    );
    api.add(Get, "Show an instance webhook", InstanceAdmin, async |cx: Call, at: routes::InstanceWebhook, ()| {
        Ok(Reply(webhooks::get(&cx, None, &at.webhook).await?))
    });
    api.add(
        Patch,
        "Change an instance webhook",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceWebhook, Body(patch): Body<WebhookPatch>| {
            Ok(Reply(webhooks::update(&cx, None, &at.webhook, patch).await?))
        },
    );
    api.add(Delete, "Remove an instance webhook", InstanceAdmin, async |cx: Call, at: routes::InstanceWebhook, ()| {
        Ok(NoContent(webhooks::delete(&cx, None, &at.webhook).await?))
    });
    api.add(
        Post,
        "Give an instance webhook a new secret",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceWebhookSecret, ()| {
            Ok(Reply(webhooks::renew_secret(&cx, None, &at.webhook).await?))
        },
    );
    api.add(
        Post,
        "Take over an instance webhook",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceWebhookSponsor, ()| {
            Ok(Reply(webhooks::take_over(&cx, None, &at.webhook).await?))
        },
    );
    api.add(
        Post,
        "Send an instance webhook a test",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceWebhookTest, ()| Ok(Reply(webhooks::test(&cx, None, &at.webhook).await?)),
    );
    api.add(
        Get,
        "List the deliveries of an instance webhook",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceWebhookDeliveries, ()| {
            Ok(Listing::whole(webhooks::deliveries(&cx, None, &at.webhook).await?))
        },
    );
    api.add(
        Post,
        "Send an instance webhook an event again",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceRedelivery, ()| {
            Ok(Reply(webhooks::redeliver(&cx, None, &at.webhook, &at.delivery).await?))
        },
    );
}

/// The OpenAPI document's `webhooks`.
pub fn events() -> Value {
    let headers = ["webhook-id", "webhook-timestamp", "webhook-signature"]
        .map(|name| json!({ "name": name, "in": "header", "required": true, "schema": { "type": "string" } }));
    let describe = |(kind, meaning): (&str, &str)| {
        let schema = json!({ "allOf": [{ "$ref": "#/components/schemas/WebhookMessage" }, { "type": "object", "properties": { "type": { "const": kind } } }] });
        let post = json!({
            "summary": meaning,
            "parameters": headers,
            "requestBody": { "required": true, "content": { "application/json": { "schema": schema } } },
            "responses": { "2XX": { "description": "Delivered." }, "410": { "description": "Turns the webhook off." } },
        });
        (kind.to_owned(), json!({ "post": post }))
    };
    let logged = Action::ALL.iter().filter_map(|action| Some((action.key(), action.meaning()?)));
    logged.chain([("webhook.test", "Someone sent a test")]).map(describe).collect()
}
