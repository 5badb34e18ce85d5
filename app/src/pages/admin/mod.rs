//! Instance Access.

pub mod account;
pub mod accounts;
pub mod new_org;
pub mod orgs;
pub mod tokens;

use usher_domain::records::AccountView;

use super::prelude::*;

const TABS: [(&str, &str); 7] = [
    ("/admin", "Accounts"),
    ("/admin/orgs", "Organizations"),
    ("/admin/tokens", "Tokens"),
    ("/admin/sign-in", "Sign-in"),
    ("/admin/applications", "Applications"),
    ("/admin/webhooks", "Webhooks"),
    ("/admin/audit", "Audit log"),
];

/// The heading that the lists share. `tab` is the address of the one that is shown.
#[component]
pub fn AdminPage(tab: &'static str, #[prop(default = cell(()))] actions: AnyView, children: Children) -> impl IntoView {
    let tabs = TABS.map(|(href, name)| (href.to_owned(), name.to_owned())).to_vec();
    let current = TABS.iter().position(|it| it.0 == tab);
    view! {
        <Page title="Instance Access" lead="Every account and organization of this installation." actions>
            <Tabs label="Instance Access" tabs current=current.unwrap_or(0) />
            {children()}
        </Page>
    }
}

fn standing(account: &AccountView) -> AnyView {
    let (text, tone) = if account.disabled { ("Disabled", Tone::Warning) } else { ("Active", Tone::Good) };
    let admin = account.instance_admin.then(|| view! { <Badge text="Instance admin" tone=Tone::Accent /> });
    let factor = account.has_second_factor.then(|| view! { <Badge text="Second factor" /> });
    cell(view! { <span class="badges"><Badge text tone /> {admin} {factor} {twin_badge(account.twin.as_ref())}</span> })
}
