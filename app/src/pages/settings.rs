//! An organization's name, pack, transfer and deletion.

use usher_domain::{AccessDiff, Change, PermissionImpact, PermissionKey, Plan, RolePlan, RoleStep};

use super::prelude::*;
use crate::{
    calls::orgs::{ApplyPack, DeleteOrg, LoadSettings, RenameOrg, SettingsPage, TransferOrg},
    exchange::Reveal,
    state::State,
};

pub fn page() -> AnyView {
    load::page::<LoadSettings>(render)
}

fn render(page: &SettingsPage) -> AnyView {
    let SettingsPage { org, guard_data } = page;
    let initial = field("name", &org.name).with("key", &org.key);
    let name = guard_data.may(Console::OrgEdit).then(|| {
        view! {
            <Card title="Organization">
                <Form action=RenameOrg::ACTION submit="Save name" look=Look::Plain initial>
                    <div class="form-row">
                        <Input name="name" label="Name" required=true />
                        <Input name="key" label="Key" readonly=true hint="It is in addresses, so it never changes." />
                    </div>
                </Form>
            </Card>
        }
    });
    let reveal = State::get().reveal;
    let stored = StoredValue::new(guard_data.clone());
    let plan = move || match reveal.get() {
        Some(Reveal::Plan { outcome, request }) => Some(plan_card(&stored.read_value(), outcome.plan, request)),
        _ => None,
    };
    let cards = (name, pack_card(page), ownership(page));
    cell(view! { <Page title="Settings">{plan} {cards}</Page> })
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
                <Input name="file" label="Pack file" kind="file" accept=".toml,.txt" />
                <TextArea name="pack_toml" label="Or paste it" rows=5 code=true />
                <Checkbox name="replace" label="Replace the pack" hint="Also drops the permissions and built-in roles that this one leaves out." />
            </Form>
        </Card>
    }))
}

fn plan_card(guard_data: &GuardData, plan: Plan, request: Fields) -> AnyView {
    if plan.is_empty() {
        return cell(
            view! { <Callout tone=Tone::Good>"This pack changes nothing: the organization has it already."</Callout> },
        );
    }
    let keys = |keys: &[PermissionKey]| text::list(keys.iter().map(|key| format!("`{key}`")));
    let facts = [
        ("Settings changed", text::list(&plan.settings)),
        ("Permissions added", keys(&plan.permissions_added)),
        ("Permissions changed", keys(&plan.permissions_changed)),
        ("Permissions removed", keys(&plan.permissions_removed)),
    ];
    let facts =
        facts.into_iter().filter(|fact| !fact.1.is_empty()).map(|(name, value)| (name, sentence(&value))).collect();
    let role = |RolePlan { scope, name, change, holders, gained, lost, .. }| {
        let (text, tone) = match change {
            RoleStep::Added => ("Added", Tone::Good),
            RoleStep::Changed => ("Changed", Tone::Accent),
            RoleStep::Removed => ("Removed", Tone::Danger),
        };
        let subject = view! { <strong>{name}</strong> <span class="hint">{format!("{} · {}", scope.noun(), text::count(holders, "member"))}</span> };
        vec![
            cell(subject),
            cell(view! { <Badge text tone /> }),
            diff_lists(guard_data.policy.catalog(), &AccessDiff { gained, lost }),
        ]
    };
    let impact = |PermissionImpact { permission, description, gain, lose }| {
        vec![
            cell(view! { {description} " " <code class="key">{permission.to_string()}</code> }),
            cell(gain),
            cell(lose),
        ]
    };
    let (roles, members): (Vec<_>, Vec<_>) =
        (plan.roles.into_iter().map(role).collect(), plan.members.into_iter().map(impact).collect());
    let roles = (!roles.is_empty()).then(
        || view! { <Table label="Roles that change" columns=vec!["Role", "Change", "Permissions"] rows=roles /> },
    );
    let members = if members.is_empty() {
        cell(view! { <p>"No member gains or loses anything."</p> })
    } else {
        cell(
            view! { <Table label="Effect on members" columns=vec!["Permission", "Members who gain it", "Members who lose it"] rows=members /> },
        )
    };
    view! {
        <Card title="The plan" lead="Nothing has changed yet.">
            <Facts facts /> {roles} {members}
            <Form action=ApplyPack::ACTION key="plan" submit="Apply this plan" hidden=request />
        </Card>
    }
    .into_any()
}

fn ownership(SettingsPage { org, guard_data }: &SettingsPage) -> Option<AnyView> {
    let lesser = guard_data.policy.highest_built_in(Scope::Org).map_or("Unset", |role| &role.name);
    let stored = StoredValue::new(guard_data.clone());
    let effect = format!("They become the owner, and the former owner becomes {lesser}. Only they can undo this.");
    let transfer = guard_data.may(Console::OrgTransfer).then(|| {
        let title = format!("Transfer {}?", org.name);
        view! {
            <Setting title="Transfer ownership" hint="To an active person who has an account.">
                <FormDialog action=TransferOrg::ACTION label="Transfer" title submit="Transfer ownership" look=Look::Danger>
                    <p>{effect}</p>
                    <MemberPicker name="member" label="New owner" guard_data=stored />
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
