//! One provider: its settings, its test, and what to give to it.

use serde_json::Value;
use usher_domain::records::{Joining, ProviderView};

use super::steps;
use crate::{
    calls::providers::{DeleteProvider, ProviderPage, SaveProvider, TakeOverProvider, load_provider},
    pages::{
        connections::{last_error, orphan_note},
        prelude::*,
    },
};

pub fn page() -> Loader {
    load::page(load_provider, |page| {
        let back = (paths::providers(page.org.as_ref()), "Sign-in".to_owned());
        let form = form(page);
        let Some(provider) = &page.provider else {
            return cell(
                view! { <Page title="Add a provider" lead="Whoever controls it can sign in as anyone who uses it." back>{form} {steps::all()}</Page> },
            );
        };
        let title = provider.name.clone();
        let lead = format!("{} connected.", text::count(provider.accounts as usize, "account"));
        let question = format!("Remove {}?", provider.name);
        let actions = cell(view! {
            <a class="button primary" rel="external" href=format!("{}&{}", provider.test_url, field("next", &visit().path).to_query())>"Test"</a>
            <FormDialog action=DeleteProvider::ACTION label="Remove" title=question submit="Remove provider" look=Look::Danger>
                <p>"Everyone who came through it is signed out. Those who have no other way in need a new provider or a reset link."</p>
            </FormDialog>
        });
        let trouble = trouble(provider);
        let claims = claims(provider);
        let link = provider.sign_in_url.clone();
        cell(view! {
            <Page title lead back actions>
                {trouble} {claims}
                <Card title="For your people"><Copyable id="sign-in-link" label="Sign-in link" value=link /></Card>
                {form} {steps::all()}
            </Page>
        })
    })
}

fn trouble(provider: &ProviderView) -> AnyView {
    let orphan = orphan_note(
        provider.sponsor.as_ref(),
        ", so it admits nobody new and signs no owner in",
        TakeOverProvider::ACTION,
    );
    let inherited = provider.is_inherited.then(|| {
        view! { <Callout tone=Tone::Warning>"It came to you with the organization, and the former owner knows its client secret. Make a new one at the provider, and save it below."</Callout> }
    });
    cell((orphan, inherited, last_error(provider.last_error.clone(), provider.last_error_at)))
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn claims(provider: &ProviderView) -> Option<AnyView> {
    let claim = |(name, value): (&String, &Value)| view! { <div><dt><code>{name.clone()}</code></dt> <dd>{plain(value)}</dd></div> };
    let claims = provider.last_claims.as_ref()?.iter().map(claim).collect_view();
    Some(cell(view! { <Card title="What arrived in the last test"><dl class="facts claims">{claims}</dl></Card> }))
}

fn initial(provider: &ProviderView) -> Fields {
    let claims: Vec<_> =
        provider.require_claims.iter().map(|(name, value)| format!("{name}={}", plain(value))).collect();
    let join = match provider.join {
        Joining::Invited => "invited",
        Joining::Request => "request",
        Joining::Open => "open",
    };
    field("key", &provider.key)
        .with("name", &provider.name)
        .with("issuer", &provider.issuer)
        .with("client_id", &provider.client_id)
        .with("domains", provider.domains.join(", "))
        .with("require_claims", claims.join("\n"))
        .with("join", join)
}

fn form(ProviderPage { org, public_url, provider }: &ProviderPage) -> AnyView {
    let is_new = provider.is_none();
    let has_org = org.is_some();
    let public_url = public_url.clone();
    let initial = provider.as_ref().map_or_else(|| field("key", org.as_deref().unwrap_or("sso")), initial);
    let hidden = Fields::default().with_all("version", provider.as_ref().map(|it| it.version));
    cell(view! {
        <Card title="Settings">
            <Form action=SaveProvider::ACTION submit="Save provider" initial hidden previews=is_new><Settings is_new has_org public_url /></Form>
        </Card>
    })
}

#[component]
fn Settings(is_new: bool, has_org: bool, public_url: String) -> impl IntoView {
    let choices = Choice::list(&[
        ("invited", "Are turned away"),
        ("request", "Wait for approval"),
        ("open", "Get the default role"),
    ]);
    let (about_secret, about_issuer) = if is_new {
        ("", "")
    } else {
        (
            "Leave it empty to keep it.",
            "A new issuer or client is saved once you have signed in with it. It disconnects every other account.",
        )
    };
    view! {
        <div class="form-row">
            <Input name="name" label="Name" hint="People see “Continue with” this." required=true />
            <Input name="key" label="Key" hint="It is in addresses, so it never changes." required=true readonly=!is_new />
        </div>
        {Island::RedirectUri(public_url).view()}
        <Input name="issuer" label="Issuer" placeholder="https://" hint=about_issuer required=true />
        <div class="form-row">
            <Input name="client_id" label="Client id" required=true />
            <Input name="client_secret" label="Client secret" kind="password" autocomplete="new-password" hint=about_secret required=is_new />
        </div>
        {has_org.then(|| view! {
            <div class="form-row">
                <Input name="domains" label="Domains" placeholder="example.com" hint="A member with such an email gets in without an invite." />
                <Select name="join" label="Others from those domains" choices />
            </div>
        })}
        <TextArea name="require_claims" label="Required claims" hint="One a line, such as `groups=staff`." code=true />
    }
}
