//! Claim, Reset, and the other pages that a link opens. Also the fields that they share.

use usher_domain::records::ProviderLink;

use super::prelude::*;
use crate::calls::accounts::{
    security::{ProveEmail, load_proof},
    sign_in::{ApproveCli, Claim, ResetPassword, UsePasskey, load_claim, load_cli, load_reset},
};

#[component]
pub fn CodeInput(
    #[prop(default = "From your authenticator app, or a recovery code.")] hint: &'static str,
) -> impl IntoView {
    view! { <Input name="code" label="Code" autocomplete="one-time-code" hint required=true /> }
}

/// Goes in a form inside `[data-passkey]`, where `passkeys.mjs` fills it in.
#[component]
pub fn PasskeyFields() -> impl IntoView {
    view! { <input type="hidden" name="ceremony" /> <input type="hidden" name="credential" /> <p class="form-error passkey-error" role="alert"></p> }
}

/// `next` has the page that follows.
pub fn passkey(next: Fields) -> AnyView {
    cell(view! {
        <div data-passkey="get">
            <Form action=UsePasskey::ACTION submit="Use a passkey" hidden=next look=Look::Plain><PasskeyFields /></Form>
        </div>
    })
}

/// They are links, since a form may not lead to another site.
pub fn provider_buttons(providers: &[ProviderLink]) -> Option<AnyView> {
    let button = |it: &ProviderLink| view! { <a class="button" rel="external" href=it.url.clone()>"Continue with " {it.name.clone()}</a> };
    (!providers.is_empty()).then(|| {
        cell(view! { <div class="ways">{providers.iter().map(button).collect_view()}</div> <p class="or">"or"</p> })
    })
}

#[component]
pub fn NewPassword(#[prop(default = "Password")] label: &'static str) -> impl IntoView {
    let hint = format!("At least {} characters.", text::MIN_PASSWORD);
    view! { <Input name="password" label kind="password" autocomplete="new-password" hint required=true /> }
}

#[component]
pub fn SignUpFields() -> impl IntoView {
    view! {
        <Input name="name" label="Your name" autocomplete="name" required=true />
        <Input name="email" label="Email" kind="email" autocomplete="username" required=true />
        <NewPassword />
    }
}

pub fn claim() -> Loader {
    load::page(load_claim, |()| {
        view! {
            <Page title="Claim this Usher" lead="You become its first instance admin, who creates organizations and looks after accounts.">
                <Form action=Claim::ACTION submit="Create my account"><SignUpFields /></Form>
            </Page>
        }
        .into_any()
    })
}

pub fn reset() -> Loader {
    load::page(load_reset, |(email, needs_code, takes_passkey)| {
        let passkey = (*needs_code && *takes_passkey).then(|| {
            let here = format!("/reset/{}", path_fields().text("token"));
            view! { <div class="ways">{passkey(field("next", here))}</div> <p class="or">"or with a code"</p> }
        });
        let code = needs_code.then_some(|| view! { <CodeInput /> });
        let initial = field("email", email);
        view! {
            <Page title="Set a new password" lead="This signs the account out everywhere else, and revokes its tokens.">
                {passkey}
                <Form action=ResetPassword::ACTION submit="Set password" initial>
                    <Input name="email" label="Account" autocomplete="username" readonly=true />
                    <NewPassword label="New password" />
                    {code.map(|input| input())}
                </Form>
            </Page>
        }
        .into_any()
    })
}

/// Where `usher login` is approved.
pub fn cli() -> Loader {
    load::page(load_cli, |(name, me)| {
        let code = query_fields().text("code").to_owned();
        let own = me
            .orgs
            .iter()
            .filter(|org| org.status == usher_domain::Status::Active)
            .map(|org| Choice::new(&org.key, &org.name));
        let choices: Vec<_> = own.chain(me.instance_admin.then(|| Choice::new("*", "The whole instance"))).collect();
        let lead = format!("“{name}” asks to act as {} for 90 days.", me.name);
        let hidden = field("code", &code);
        let form = if choices.is_empty() {
            cell(view! { <p>"You are in no organization, so there is nothing to sign it in to."</p> })
        } else {
            cell(
                view! { <Form action=ApproveCli::ACTION submit="Approve" hidden><Select name="reach" label="In" choices /></Form> },
            )
        };
        view! {
            <Page title="Sign the command line in?" lead>
                <Callout tone=Tone::Warning>"Go on only if you ran " <code>"usher login"</code> " yourself just now, and it shows " <strong>{code}</strong> "."</Callout>
                {form}
            </Page>
        }
        .into_any()
    })
}

pub fn verify() -> Loader {
    load::page(load_proof, |email| {
        let lead = format!("{email} can then get a reset link, and notices of what waits for you.");
        cell(
            view! { <Page title="Confirm your address" lead><Form action=ProveEmail::ACTION submit="Confirm my address" /></Page> },
        )
    })
}
