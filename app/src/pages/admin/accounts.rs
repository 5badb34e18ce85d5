//! All accounts.

use usher_domain::records::{self, AccountView};

use super::{AdminPage, standing};
use crate::{calls::accounts::admin::load_accounts, pages::prelude::*};

pub fn page() -> Loader {
    load::page(load_accounts, |page| {
        let list = list(page);
        view! {
            <AdminPage tab="/admin">
                <Filters><Input name="q" label="Search accounts" kind="search" placeholder="Search by name or email" quiet=true /></Filters>
                {list}
            </AdminPage>
        }
        .into_any()
    })
}

fn list(accounts: &records::Page<AccountView>) -> AnyView {
    if accounts.items.is_empty() {
        return cell(
            view! { <Empty mark=Icon::Search title="No account matches">"Try part of a name or an email. New accounts come only through invites."</Empty> },
        );
    }
    let rows = accounts.items.iter().map(row).collect();
    cell(
        view! { <Table label="Accounts" columns=vec!["Account", "Member of", "Status"] rows /> <Pager next=accounts.next_cursor.clone() /> },
    )
}

fn row(account: &AccountView) -> Vec<AnyView> {
    const MOST_NAMED: usize = 3;
    let AccountView { id, email, name, avatar, orgs, .. } = account.clone();
    let more = (orgs.len() > MOST_NAMED).then(|| format!("{} more", orgs.len() - MOST_NAMED));
    let named =
        text::list(orgs.iter().take(MOST_NAMED).map(|org| format!("{} ({})", org.name, org.role_name)).chain(more));
    vec![
        cell(view! { <Person name picture=avatar href=Some(format!("/admin/users/{id}")) detail=Some(email) /> }),
        if named.is_empty() { cell(view! { <span class="muted">"None"</span> }) } else { cell(named) },
        standing(account),
    ]
}
