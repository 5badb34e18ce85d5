//! Webhooks, of an organization and of the instance, and the description of what they are sent.

use serde_json::{Value, json};
use usher_domain::{events::Action, records::WebhookMessage};

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Webhooks";
    api.describe_type::<WebhookMessage>();
    let both =
        Depends(&[IntegrationsManage, AuditView], "Needs both `console:integrations.manage` and `console:audit.view`.");
    api.add(Get, "List webhooks", Holds(IntegrationsManage), async |c: Call, at: routes::Webhooks, ()| {
        Ok(Listing::whole(c.webhooks(&c.caller, Some(&at.org)).await?))
    });
    api.add(Post, "Add a webhook", both, async |c: Call, at: routes::Webhooks, Body(new): Body<NewWebhook>| {
        Ok(Created(c.create_webhook(&c.caller, Some(&at.org), new).await?))
    });
    api.add(Get, "Show a webhook", Holds(IntegrationsManage), async |c: Call, at: routes::Webhook, ()| {
        Ok(Reply(c.webhook(&c.caller, Some(&at.org), &at.webhook).await?))
    });
    api.add(Patch, "Change a webhook", both, async |c: Call, at: routes::Webhook, Body(patch): Body<WebhookPatch>| {
        Ok(Reply(c.update_webhook(&c.caller, Some(&at.org), &at.webhook, patch).await?))
    });
    api.add(Delete, "Remove a webhook", Holds(IntegrationsManage), async |c: Call, at: routes::Webhook, ()| {
        Ok(NoContent(c.delete_webhook(&c.caller, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Give a webhook a new secret", both, async |c: Call, at: routes::WebhookSecret, ()| {
        Ok(Reply(c.renew_webhook_secret(&c.caller, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Take over a webhook", both, async |c: Call, at: routes::WebhookSponsor, ()| {
        Ok(Reply(c.take_over_webhook(&c.caller, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Send a webhook a test", both, async |c: Call, at: routes::WebhookTest, ()| {
        Ok(Reply(c.test_webhook(&c.caller, Some(&at.org), &at.webhook).await?))
    });
    api.add(Get, "List the deliveries of a webhook", both, async |c: Call, at: routes::WebhookDeliveries, ()| {
        Ok(Listing::whole(c.deliveries(&c.caller, Some(&at.org), &at.webhook).await?))
    });
    api.add(Post, "Send a webhook an event again", both, async |c: Call, at: routes::Redelivery, ()| {
        Ok(Reply(c.redeliver(&c.caller, Some(&at.org), &at.webhook, &at.delivery).await?))
    });

    api.add(Get, "List instance webhooks", InstanceAdmin, async |c: Call, _: routes::InstanceWebhooks, ()| {
        Ok(Listing::whole(c.webhooks(&c.caller, None).await?))
    });
    api.add(
        Post,
        "Add an instance webhook",
        InstanceAdmin,
        async |c: Call, _: routes::InstanceWebhooks, Body(new): Body<NewWebhook>| {
            Ok(Created(c.create_webhook(&c.caller, None, new).await?))
        },
    );
    api.add(Get, "Show an instance webhook", InstanceAdmin, async |c: Call, at: routes::InstanceWebhook, ()| {
        Ok(Reply(c.webhook(&c.caller, None, &at.webhook).await?))
    });
    api.add(
        Patch,
        "Change an instance webhook",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceWebhook, Body(patch): Body<WebhookPatch>| {
            Ok(Reply(c.update_webhook(&c.caller, None, &at.webhook, patch).await?))
        },
    );
    api.add(Delete, "Remove an instance webhook", InstanceAdmin, async |c: Call, at: routes::InstanceWebhook, ()| {
        Ok(NoContent(c.delete_webhook(&c.caller, None, &at.webhook).await?))
    });
    api.add(
        Post,
        "Give an instance webhook a new secret",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceWebhookSecret, ()| {
            Ok(Reply(c.renew_webhook_secret(&c.caller, None, &at.webhook).await?))
        },
    );
    api.add(
        Post,
        "Take over an instance webhook",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceWebhookSponsor, ()| {
            Ok(Reply(c.take_over_webhook(&c.caller, None, &at.webhook).await?))
        },
    );
    api.add(
        Post,
        "Send an instance webhook a test",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceWebhookTest, ()| {
            Ok(Reply(c.test_webhook(&c.caller, None, &at.webhook).await?))
        },
    );
    api.add(
        Get,
        "List the deliveries of an instance webhook",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceWebhookDeliveries, ()| {
            Ok(Listing::whole(c.deliveries(&c.caller, None, &at.webhook).await?))
        },
    );
    api.add(
        Post,
        "Send an instance webhook an event again",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceRedelivery, ()| {
            Ok(Reply(c.redeliver(&c.caller, None, &at.webhook, &at.delivery).await?))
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
