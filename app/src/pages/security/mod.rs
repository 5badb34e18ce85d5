//! One's own second factors, providers and mail.

pub mod proof;

use proof::{Proof, confined};
use usher_domain::records::{CredentialView, Means, ProviderLink, Security};

use super::{
    entry::{CodeInput, PasskeyFields},
    prelude::*,
};
use crate::calls::accounts::security::*;

const HERE: &str = "/security";

pub fn page() -> Loader {
    load::page(load_security, |page| {
        let Some(SecurityPage { security, email, next }) = page else { return confined("Security", HERE) };
        let onward = next.clone().map(|next| if has_factor(security) { cell(view! { <Callout tone=Tone::Good>"You have a second factor. " <a href=next>"Go on to the organization"</a> "."</Callout> }) } else { cell(view! { <Callout tone=Tone::Accent>"Add an app or a passkey, and the organization opens."</Callout> }) });
        let first_code = security.is_enrolling.then(|| {
            view! {
                <Card title="Finish adding your app" actions=cell(view! { <Form action=CancelTotp::ACTION submit="Cancel" inline=true /> })>
                    <Form action=ConfirmTotp::ACTION submit="Confirm"><div class="form-row"><CodeInput hint="The six digits that the app shows now." /></div></Form>
                </Card>
            }
        });
        let cards = (factors(security), providers(security), mail(security, email));
        cell(
            view! { <Page title="Security" lead="How you sign in, in every organization.">{onward} {first_code} {cards}</Page> },
        )
    })
}

fn has_factor(security: &Security) -> bool {
    security.credentials.iter().any(|it| it.kind != Means::Provider)
}

fn line(title: impl ToString, hint: impl ToString, action: AnyView) -> AnyView {
    cell(view! { <Setting title=title.to_string() hint=hint.to_string()>{action}</Setting> })
}

fn factors(security: &Security) -> AnyView {
    let proof = Proof::of(security);
    let label =
        if security.credentials.iter().any(|it| it.kind == Means::Totp) { "Replace the app" } else { "Add an app" };
    let app = cell(view! {
        <FormDialog action=StartTotp::ACTION label title="Add an authenticator app" submit="Show my key">
            <p>"You get a key to scan, and then type the app's first code."</p> {proof.field("password", HERE)}
        </FormDialog>
    });
    let passkey = security.no_passkeys.is_none().then(|| {
        view! {
            <div data-passkey="create">
                <FormDialog action=AddPasskey::ACTION label="Add a passkey" title="Add a passkey" submit="Continue">
                    <Input name="name" label="Name" placeholder="My laptop" /> {proof.field("password", HERE)} <PasskeyFields />
                </FormDialog>
            </div>
            <p class="hint">"Needs scripts, and a recent browser."</p>
        }
    });
    let codes = has_factor(security).then(|| {
        let renew = cell(view! {
            <FormDialog action=MakeRecoveryCodes::ACTION label="Make new codes" title="Make new recovery codes?">
                <p>"Those that you have stop working."</p> {proof.field("password", HERE)}
            </FormDialog>
        });
        line("Recovery codes", format!("{} left.", security.recovery_codes_left), renew)
    });
    let about_passkeys =
        security.no_passkeys.as_deref().unwrap_or("Your device's unlock signs you in, with no password or code.");
    let lines = (
        line("Authenticator app", "A code after your password.", app),
        line("Passkey", about_passkeys, cell(passkey)),
        codes,
    );
    let own = table(security, "Second factors", |kind| kind != Means::Provider);
    cell(
        view! { <Card title="Second factors" lead="Adding or removing one signs your other devices out.">{own} {lines}</Card> },
    )
}

fn table(security: &Security, label: &'static str, is_listed: fn(Means) -> bool) -> Option<AnyView> {
    let proof = Proof::of(security);
    let row = |CredentialView { id, kind, name, detail, created_at, last_used_at }| {
        let detail = if kind == Means::Passkey { format!("Passkey for {detail}") } else { detail };
        let title = format!("Remove {name}?");
        let is_last = !security.credentials.iter().any(|it| it.kind != Means::Provider && it.id != id);
        let effect = match kind {
            Means::Provider => " An organization that requires it stays closed to you until you connect it again.",
            _ if is_last => {
                " It is your last second factor, so your recovery codes end, and an organization that requires one closes until you add another."
            }
            _ => "",
        };
        let remove = view! {
            <FormDialog action=RemoveCredential::ACTION key=String::clone(&id) label="Remove" title hidden=field("credential", &id) look=Look::Danger>
                <p>"It no longer signs you in." {effect}</p> {proof.field("password", HERE)}
            </FormDialog>
        };
        let subject = view! { <strong>{name}</strong> <span class="hint">{detail}</span> };
        vec![
            cell(subject),
            cell(view! { <When at=created_at /> }),
            cell(view! { <When at=last_used_at /> }),
            cell(remove),
        ]
    };
    let rows: Vec<_> = security.credentials.iter().filter(|it| is_listed(it.kind)).cloned().map(row).collect();
    (!rows.is_empty())
        .then(|| cell(view! { <Table label columns=vec!["Name", "Added", "Last used", "_Actions"] rows /> }))
}

fn providers(security: &Security) -> Option<AnyView> {
    let offer = |ProviderLink { name, url }: &ProviderLink| {
        let action = view! { <a class="button" href=url.clone() aria-label=format!("Connect {name}")>"Connect"</a> };
        line(name, "Not connected.", cell(action))
    };
    let own = table(security, "Connected providers", |kind| kind == Means::Provider);
    let others = Vec::from_iter(security.connectable.iter().map(offer));
    let lead = "An organization's provider opens that organization alone.";
    (own.is_some() || !others.is_empty())
        .then(|| cell(view! { <Card title="Single sign-on" lead>{own} {others}</Card> }))
}

fn mail(security: &Security, email: &str) -> Option<AnyView> {
    let lines = if security.email_proven {
        let submit = if security.notices { "Turn off" } else { "Turn on" };
        let hidden = Fields::default().with_tick("notices", !security.notices);
        let toggle = cell(view! { <Form action=ChooseNotices::ACTION submit hidden inline=true /> });
        let confirmed = cell(view! { <Badge text="Confirmed" tone=Tone::Good /> });
        let notices = if security.notices { "Notices are on" } else { "Notices are off" };
        cell((
            line(email, "A reset link can go to it.", confirmed),
            line(
                notices,
                "Requests, decisions and your role. You are always told of a change to your ways to sign in.",
                toggle,
            ),
        ))
    } else {
        let send = cell(view! { <Form action=VerifyEmail::ACTION submit="Mail me a link" inline=true /> });
        line(email, "Confirm it to get notices, and a link if you forget your password.", send)
    };
    security.sends_mail.then(|| cell(view! { <Card title="Mail">{lines}</Card> }))
}
