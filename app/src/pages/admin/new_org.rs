//! Creates an organization, with the packs compared.

use usher_domain::{Owners, records::PackSummary};

use crate::{
    calls::accounts::admin::{CreateOrg, load_new_org},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_new_org, |(packs, is_first)| {
        let title = if *is_first { "Create your first organization" } else { "New organization" };
        let initial = Fields::default().with_all("pack", packs.first().map(|pack| &pack.name));
        let packs = packs.clone();
        view! {
            <Page title lead="An organization has its own members, roles and audit log.">
                <section class="card">
                    <Form action=CreateOrg::ACTION submit="Create organization" initial previews=true>
                        <div class="form-row">
                            <Input name="name" label="Name" required=true />
                            <KeyInput of="org" hint="It is in addresses, so it never changes." />
                        </div>
                        <Fieldset name="pack" legend="Style of roles" hint="A starting point. You can add custom roles, and change the pack later.">
                            <div class="choices wide">{packs.into_iter().map(pack).collect_view()}</div>
                        </Fieldset>
                        <More title="Bring your own pack" fields=&["pack_toml"]>
                            <TextArea name="pack_toml" label="Pack, as TOML" hint="It is used instead of the style above." rows=8 code=true />
                        </More>
                        <More title="Someone else is the owner" fields=&["owner.name", "owner.email"]>
                            <div class="form-row">
                                <Input name="owner.name" label="Owner's name" hint="You get a link to pass on, and do not become a member." />
                                <Input name="owner.email" label="Owner's email" kind="email" />
                            </div>
                        </More>
                    </Form>
                </section>
            </Page>
        }
        .into_any()
    })
}

fn pack(
    PackSummary { name, description, owners, space_label, permissions, roles, space_roles }: PackSummary,
) -> AnyView {
    let is_chosen = FormState::get().initial("pack") == name;
    let owners = if owners == Owners::One { "one owner" } else { "many owners" };
    view! {
        <label class="choice">
            <input type="radio" name="pack" value=name.clone() checked=is_chosen />
            <span>
                <strong class="capitalised">{name}</strong> <span class="hint">{description}</span>
                <span class="badges">{roles.into_iter().map(|text| view! { <Badge text /> }).collect_view()}</span>
                <span class="hint">{format!("{} · {owners} · {space_label} roles: {}", text::count(permissions, "permission"), space_roles.join(", "))}</span>
            </span>
        </label>
    }
    .into_any()
}
