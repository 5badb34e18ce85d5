//! Webhooks: the list, and one with its recent deliveries.

use usher_domain::records::{DeliveryView, WebhookState, WebhookView};

use super::{connections::*, prelude::*};
use crate::calls::webhooks::*;

/// The rest of the address is often a secret.
fn host_of(url: &str) -> String {
    url.split('/').nth(2).unwrap_or(url).to_owned()
}

fn heard(webhook: &WebhookView) -> String {
    if webhook.events.is_empty() { "All events".to_owned() } else { format!("Events: {}", webhook.events.join(", ")) }
}

pub fn page() -> Loader {
    load::page(load_webhooks, |(org, all)| {
        let here = paths::place(org.as_ref(), "/webhooks");
        let row = |it: &WebhookView| {
            let (text, tone) = match it.state {
                WebhookState::On => ("On", Tone::Good),
                WebhookState::Failing => ("Failing", Tone::Warning),
                WebhookState::Paused => ("No sponsor", Tone::Warning),
                WebhookState::Off => ("Off", Tone::Neutral),
            };
            vec![
                cell(
                    view! { <a href=format!("{here}/{}", it.id)>{host_of(&it.url)}</a> <span class="hint">{heard(it)}</span> },
                ),
                cell(view! { <Badge text tone /> }),
                cell(it.sponsor.as_ref().map(|sponsor| sponsor.name.clone())),
            ]
        };
        let rows: Vec<_> = all.iter().map(row).collect();
        let list = if rows.is_empty() {
            cell(
                view! { <Empty mark=Icon::Send title="No webhooks yet">"Add one, and your application hears of each change as it is made."</Empty> },
            )
        } else {
            cell(view! { <Table label="Webhooks" columns=vec!["Webhook", "State", "Sponsor"] rows /> })
        };
        let actions = cell(view! {
            <FormDialog action=CreateWebhook::ACTION label="Add a webhook" title="Add a webhook" submit="Add webhook" look=Look::Primary><Inputs /></FormDialog>
        });
        list_page(
            org.as_ref(),
            "/admin/webhooks",
            ["Webhooks", "Each event of the audit log, signed and sent to another system."],
            actions,
            list,
        )
    })
}

#[component]
fn Inputs() -> impl IntoView {
    view! {
        <Input name="url" label="Address" placeholder="https://" required=true />
        <Input name="events" label="Events (optional)" hint="Actions or their subjects, such as `member.updated, role`. Empty for all." />
    }
}

pub fn one() -> Loader {
    load::page(load_webhook, |WebhookPage { org, webhook, deliveries }| {
        let title = host_of(&webhook.url);
        let lead = heard(webhook);
        let back = (paths::place(org.as_ref(), "/webhooks"), "Webhooks".to_owned());
        let off = webhook.reason.clone().map(|why| {
            if webhook.state != WebhookState::Off {
                return cell(view! { <Callout tone=Tone::Warning>{why}</Callout> });
            }
            remedy(
                &format!("This webhook is off, and its events wait. {why}"),
                SwitchWebhook::ACTION,
                "Turn on",
                field("enabled", "on"),
            )
        });
        let orphan = orphan_note(webhook.sponsor.as_ref(), ", so its events wait", TakeOverWebhook::ACTION);
        let failed = deliveries.iter().flatten().next().filter(|last| !last.succeeded);
        let why = |it: &DeliveryView| {
            it.status.map_or(it.answer.clone(), |status| format!("It answered {status}. Only 2xx counts as delivered."))
        };
        let error = last_error(failed.map(why), failed.map(|last| last.at));
        let question = format!("Remove the webhook to {title}?");
        let actions = cell(view! {
            <Form action=SendByHand::ACTION submit="Send a test" inline=true look=Look::Primary />
            {off.is_none().then(|| view! { <Form action=SwitchWebhook::ACTION key="off" submit="Turn off" inline=true /> })}
            <FormDialog action=DeleteWebhook::ACTION label="Remove" title=question submit="Remove webhook" look=Look::Danger>
                <p>"Events that wait for it are dropped."</p>
            </FormDialog>
        });
        let recent = deliveries.as_deref().map(recent);
        let settings = settings(webhook);
        cell(view! { <Page title lead back actions>{off} {orphan} {error} {settings} {recent}</Page> })
    })
}

fn settings(webhook: &WebhookView) -> AnyView {
    let initial = field("url", &webhook.url).with("events", webhook.events.join(", "));
    let hidden = field("version", webhook.version);
    cell(view! {
        <Card title="Settings">
            <Form action=SaveWebhook::ACTION submit="Save webhook" look=Look::Plain initial hidden><div class="form-row"><Inputs /></div></Form>
            <Setting title="Signing secret" hint="It was shown once. Any Standard Webhooks library verifies with it.">
                <FormDialog action=RenewWebhookSecret::ACTION label="New secret" title="Replace the secret?" submit="Replace secret">
                    <p>"For a day, each event is signed with both secrets."</p>
                </FormDialog>
            </Setting>
        </Card>
    })
}

fn recent(deliveries: &[DeliveryView]) -> AnyView {
    let row = |it: &DeliveryView| {
        let DeliveryView { id, kind, org, seq, at, succeeded, status, answer } = it.clone();
        let text = status.map_or("No answer".to_owned(), |it| it.to_string());
        let tone = if succeeded { Tone::Good } else { Tone::Warning };
        let answer: String = answer.chars().take(160).collect();
        let place = org.zip(seq).map(|(org, seq)| format!("Event {seq} of {org}"));
        vec![
            cell(view! { <code>{kind}</code> <span class="hint">{place}</span> }),
            cell(view! { <span><Badge text tone /> <span class="hint answer">{answer}</span></span> }),
            cell(view! { <When at /> }),
            cell(
                view! { <Form action=SendByHand::ACTION key=id.clone() submit="Send again" hidden=field("delivery", id) inline=true /> },
            ),
        ]
    };
    let rows: Vec<_> = deliveries.iter().map(row).collect();
    let list = if rows.is_empty() {
        cell(view! { <Empty mark=Icon::Send title="Nothing sent yet">"Send a test, or make a change."</Empty> })
    } else {
        cell(view! { <Table label="Recent deliveries" columns=vec!["Event", "Answer", "When", "_Actions"] rows /> })
    };
    cell(view! { <Card title="Recent deliveries">{list}</Card> })
}
