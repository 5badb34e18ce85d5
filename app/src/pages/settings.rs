//! An organization's name, pack, transfer and deletion.

use usher_domain::Change;

use super::prelude::*;
use crate::calls::orgs::{ApplyPack, DeleteOrg, RenameOrg, SettingsPage, TransferOrg, load_settings};

pub fn page() -> Loader {
    load::page(load_settings, render)
}

fn render(page: &SettingsPage) -> AnyView {
    let SettingsPage { org, guard_data } = page;
    let initial = field("name", &org.name).with("key", &org.key);
    let hidden = field("version", &org.name);
    let name = guard_data.may(Console::OrgEdit).then(|| {
        view! {
            <Card title="Organization">
                <Form action=RenameOrg::ACTION submit="Save name" look=Look::Plain initial hidden>
                    <div class="form-row">
                        <Input name="name" label="Name" required=true />
                        <Input name="key" label="Key" readonly=true hint="It is in addresses, so it never changes." />
                    </div>
                </Form>
            </Card>
        }
    });
    let cards = (name, pack_card(page), ownership(page));
    cell(view! { <Page title="Settings">{cards}</Page> })
}

fn pack_card(SettingsPage { org, guard_data }: &SettingsPage) -> Option<AnyView> {
    guard_data.guard().check(Change::Pack).ok()?;
    let export = format!("/api/v1/orgs/{}/pack", org.key);
    let actions = cell(view! { <a class="button" href=export download=format!("{}.toml", org.key)>"Export pack"</a> });
    let lead = format!(
        "The permissions and built-in roles come from the pack “{}”. Export it, edit it, and apply it, or apply an additional one.",
        org.pack
    );
    Some(cell(view! {
        <Card title="Roles as code" lead actions>
            <Form action=ApplyPack::ACTION submit="Show the plan" look=Look::Plain uploads=true>
                <Input name="file" label="Pack file" kind="file" accept=".toml,.txt" hint="Up to 1 MB." />
                <TextArea name="pack_toml" label="Or paste it" rows=5 code=true />
                <Checkbox name="replace" label="Replace the pack" hint="Also drops the permissions and built-in roles that this one leaves out." />
            </Form>
        </Card>
    }))
}

fn ownership(SettingsPage { org, guard_data }: &SettingsPage) -> Option<AnyView> {
    let transfer = guard_data.may(Console::OrgTransfer).then(|| {
        let title = format!("Transfer {}?", org.name);
        view! {
            <Setting title="Transfer ownership" hint="To an active person who has an account.">
                <FormDialog action=TransferOrg::ACTION label="Transfer" title submit="Transfer ownership" look=Look::Danger>
                    <p>"You see what changes for whom before it is done."</p>
                    <MemberPicker name="member" label="New owner" />
                </FormDialog>
            </Setting>
        }
    });
    let prompt = format!("Type “{}” to confirm", org.name);
    let delete = guard_data.may(Console::OrgDelete).then(|| {
        let title = format!("Delete {}?", org.name);
        view! {
            <Setting title="Delete the organization" hint="An instance admin can restore it for 30 days.">
                <FormDialog action=DeleteOrg::ACTION label="Delete" title submit="Delete organization" look=Look::Danger>
                    <p>"Everyone loses access at once. After 30 days its members, roles, tokens and audit log are removed for good. People keep their accounts."</p>
                    <Input name="confirmation" label=prompt required=true />
                </FormDialog>
            </Setting>
        }
    });
    (transfer.is_some() || delete.is_some()).then(|| cell(view! { <Card title="Ownership">{transfer} {delete}</Card> }))
}
