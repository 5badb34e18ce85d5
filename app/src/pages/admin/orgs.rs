//! All organizations: the open ones, the deleted ones, and the keys that purged ones left.

use maud::html;
use usher_domain::records::{self, DeletedOrg, OrgView};

use super::AdminPage;
use crate::{
    calls::accounts::admin::{OrgsPage, PurgeOrg, ReleaseOrgKey, RestoreDeletedOrg, load_all_orgs},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_all_orgs, |OrgsPage { open: orgs, deleted, purged }| {
        let rows = orgs.items.iter().cloned().map(row).collect::<Vec<_>>();
        let next = orgs.next_cursor.clone();
        let list = if rows.is_empty() {
            cell(
                view! { <Empty mark=Icon::Grid title="No organizations yet">"Create the first one to invite people to it."</Empty> },
            )
        } else {
            cell(
                view! { <Table label="Organizations" columns=vec!["Organization", "Pack", "Members", "Created"] rows /> },
            )
        };
        let actions = cell(view! { <a class="button primary" href=paths::NEW_ORG>"New organization"</a> });
        let cards = (DELETED.card(deleted), PURGED.card(purged));
        cell(view! { <AdminPage tab="/admin/orgs" actions>{list} <Pager next /> {cards}</AdminPage> })
    })
}

fn row(OrgView { key, name, pack, members, created_at, .. }: OrgView) -> Vec<AnyView> {
    let subject = view! { <Person name href=Some(paths::org(&key, "")) detail=Some(key.to_string()) /> };
    vec![cell(subject), cell(pack), cell(text::number(members)), cell(view! { <When at=created_at /> })]
}

/// A list below the open organizations, which is shown only if it has something in it.
struct Section {
    title: &'static str,
    lead: &'static str,
    columns: &'static [&'static str],
    /// The field of the address that holds its cursor.
    cursor: &'static str,
}

const DELETED: Section = Section {
    title: "Deleted organizations",
    lead: "Nobody can open these. Each can be restored for 30 days, and is then purged.",
    columns: &["Organization", "Deleted", "Purge due", "_Actions"],
    cursor: "deleted",
};

const PURGED: Section = Section {
    title: "Reserved keys",
    lead: "Applications may still keep a purged organization's data under its key, so no new one gets it.",
    columns: &["Former organization", "Deleted", "_Actions"],
    cursor: "purged",
};

impl Section {
    fn card(&self, page: &records::Page<DeletedOrg>) -> Option<AnyView> {
        page.items.first()?;
        let Self { title, lead, columns, cursor } = *self;
        let rows = page.items.iter().map(deleted_row).collect::<Vec<_>>();
        let next = page.next_cursor.as_ref().map(|next| {
            Written(html! { div.pager { a.button href={ "/admin/orgs?" (cursor) "=" (next) } { "Next page" } } })
        });
        Some(cell(view! { <Card title lead><Table label=title columns=columns.to_vec() rows /> {next}</Card> }))
    }
}

fn deleted_row(DeletedOrg { key, name, deleted_at, purge_at }: &DeletedOrg) -> Vec<AnyView> {
    let subject = view! { <Person name=name.clone() href=None detail=Some(key.to_string()) /> };
    let mut cells = vec![cell(subject), cell(view! { <When at=*deleted_at /> })];
    match *purge_at {
        Some(at) => cells.extend([cell(view! { <When at /> }), deleted_actions(key, name)]),
        None => cells.push(release_action(key, name)),
    }
    cells
}

fn deleted_actions(key: &str, name: &str) -> AnyView {
    let export =
        Written(html! { a.button href={ "/api/v1/orgs/" (key) "/audit/export.csv" } download { "Export log" } });
    let restore = view! {
        <FormDialog action=RestoreDeletedOrg::ACTION key=key.to_owned() label="Restore" title=format!("Restore {name}?") submit="Restore organization" hidden=field("org", key)>
            <p>"Its members get their access back, and its tokens, invites and connections work again."</p>
            <Input name="owner" label="New owner's email (optional)" kind="email" hint="Needed only if no owner can sign in any more." />
        </FormDialog>
    };
    let purge = view! {
        <FormDialog action=PurgeOrg::ACTION key=key.to_owned() label="Purge" title=format!("Purge {name}?") submit="Purge for good" hidden=field("org", key) look=Look::Danger>
            <p>"This removes its members, its audit log and the events that webhooks have yet to get. It cannot be undone."</p>
        </FormDialog>
    };
    cell(view! { <div class="actions">{export} {restore} {purge}</div> })
}

fn release_action(key: &str, name: &str) -> AnyView {
    let warning = format!(
        "The next organization with this key gets whatever your applications still keep for {name}. Remove that data first."
    );
    cell(view! {
        <FormDialog action=ReleaseOrgKey::ACTION key=key.to_owned() label="Release" title=format!("Release the key “{key}”?") submit="Release key" hidden=field("org", key) look=Look::Danger>
            <p>{warning}</p>
        </FormDialog>
    })
}
