//! All organizations.

use usher_domain::records::OrgView;

use super::AdminPage;
use crate::{calls::accounts::admin::LoadAllOrgs, pages::prelude::*};

pub fn page() -> AnyView {
    load::page::<LoadAllOrgs>(|orgs| {
        let (rows, next) = (orgs.items.iter().cloned().map(row).collect::<Vec<_>>(), orgs.next_cursor.clone());
        let list = match rows.is_empty() {
            true => cell(
                view! { <Empty mark=Icon::Grid title="No organizations yet">"Create the first one to invite people to it."</Empty> },
            ),
            false => cell(
                view! { <Table label="Organizations" columns=vec!["Organization", "Pack", "Members", "Created"] rows /> },
            ),
        };
        let actions = cell(view! { <a class="button primary" href=paths::NEW_ORG>"New organization"</a> });
        cell(view! { <AdminPage tab="/admin/orgs" actions>{list} <Pager next /></AdminPage> })
    })
}

fn row(OrgView { key, name, pack, members, created_at, .. }: OrgView) -> Vec<AnyView> {
    let subject = view! { <Person name href=Some(paths::org(&key, "")) detail=Some(key.to_string()) /> };
    vec![cell(subject), cell(pack), cell(members), cell(view! { <When at=created_at /> })]
}
