//! How people sign in to an organization, or to the instance: providers and rules.

pub mod editor;
mod steps;

use usher_domain::records::{OrgView, ProviderView};

use super::{
    connections::{health, list_page},
    prelude::*,
};
use crate::calls::providers::{SaveRules, SignInPage, load_providers};

pub fn page() -> Loader {
    load::page(load_providers, |SignInPage { org, providers }| {
        let here = paths::providers(org.as_ref().map(|org| &org.key));
        let actions = cell(view! { <a class="button primary" href=format!("{here}/new")>"Add a provider"</a> });
        let rows: Vec<_> = providers.iter().map(|provider| row(&here, provider)).collect();
        let list = if rows.is_empty() {
            cell(
                view! { <Empty mark=Icon::Door title="No single sign-on yet">"Add Google, Entra, Okta, Keycloak or any other OpenID Connect provider."</Empty> },
            )
        } else {
            cell(view! { <Table label="Providers" columns=vec!["Provider", "State", "Accounts", "Sponsor"] rows /> })
        };
        let heading = ["Sign-in", "How members show who they are. Only owners decide this."];
        list_page(
            org.as_ref().map(|org| &org.key),
            "/admin/sign-in",
            heading,
            actions,
            cell((list, org.as_ref().map(rules))),
        )
    })
}

fn row(here: &str, provider: &ProviderView) -> Vec<AnyView> {
    let ProviderView { key, name, issuer, accounts, sponsor, last_error, .. } = provider.clone();
    vec![
        cell(view! { <a href=format!("{here}/{key}")>{name}</a> <span class="hint">{issuer}</span> }),
        health(sponsor.as_ref(), last_error.as_ref()),
        cell(accounts),
        cell(sponsor.map(|it| it.name)),
    ]
}

fn rules(org: &OrgView) -> AnyView {
    let initial =
        Fields::default().with_tick("second_factor", org.require_second_factor).with_tick("sso", org.require_sso);
    let hidden = field("version", crate::calls::providers::rules_version(org));
    cell(view! {
        <Card title="Rules" lead="They bind people's sessions and tokens. Decisions go on as before.">
            <Form action=SaveRules::ACTION submit="Save rules" look=Look::Plain initial hidden>
                <Checkbox name="second_factor" label="Require a second factor" hint="Members who lack one are led through adding it. Your own provider counts as one." />
                <Checkbox name="sso" label="Require single sign-on" hint="Saving takes you through the provider first. An owner can still get in with a second factor that they have by then, which the audit log records." />
            </Form>
        </Card>
    })
}
