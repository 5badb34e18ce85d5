//! Suspending a member, giving them an end date, and archiving them.

use usher_domain::{Status, Timestamp, records::ArchivePreview};

use super::{details::may_change, version::versioned};
use crate::{
    calls::members::{ArchiveMember, MemberPage, SetEndDate, SetStatus},
    pages::prelude::*,
};

pub fn card(page: &MemberPage) -> Option<AnyView> {
    let MemberPage { member, lens, archiving, .. } = page;
    let is_other = lens.actor.member_id() != Some(&member.id);
    let archive =
        archive_dialog(page, archiving.clone().filter(|_| is_other && may_change(page, Console::MembersRemove))?);
    let (title, advice, next) = match member.status {
        Status::Active => {
            ("Suspend", "They keep their role and grants, but hold nothing until you reactivate them.", "suspended")
        }
        _ => ("Reactivate", "They get back their role, grants and tokens.", "active"),
    };
    let (status, hidden) = (versioned(member).with("status", next), versioned(member));
    let initial = Fields::default().with_all("expires_at", member.expires_at.map(Timestamp::to_minute));
    Some(cell(view! {
        <Card title="Membership">
            <div class="split">
                <p><strong>{title}</strong> <span class="hint">{advice}</span></p>
                <Form action=SetStatus::ACTION submit=title hidden=status inline=true />
            </div>
            <div class="split">
                <p><strong>"End date (UTC)"</strong> <span class="hint">"Their access stops at this moment. Leave it empty for no end."</span></p>
                <Form action=SetEndDate::ACTION submit="Save end date" initial hidden inline=true>
                    <Input name="expires_at" label="End date (UTC)" kind="datetime-local" quiet=true />
                </Form>
            </div>
            <div class="split">
                <p><strong>"Archive"</strong> <span class="hint">"Ends all their access for good. Their history stays."</span></p>
                {archive}
            </div>
        </Card>
    }))
}

fn archive_dialog(MemberPage { member, lens, .. }: &MemberPage, preview: ArchivePreview) -> AnyView {
    let counted = |items: &[(usize, &str)]| {
        text::list(items.iter().filter(|it| it.0 > 0).map(|(count, noun)| text::count(*count, noun)))
    };
    let seat = format!("{} role", lens.policy.definition().space_label().to_lowercase());
    let ends = counted(&[
        (preview.grants, "grant"),
        (preview.spaces, &seat),
        (preview.tokens, "token"),
        (preview.open_invites, "open invite"),
    ]);
    let passes = counted(&[(preview.reports, "direct report"), (preview.resources, "resource")]);
    let (sponsored, admitted) =
        (text::list(&preview.sponsored), text::list(preview.admitted.iter().map(|it| &it.name)));
    let facts = [
        ("Ends", if ends.is_empty() { "Their role".to_owned() } else { format!("Their role, with {ends}") }),
        ("Passes on", passes),
        ("Needs a new sponsor", sponsored),
        ("Admitted by them", admitted),
    ];
    let facts = facts.into_iter().filter(|fact| !fact.1.is_empty()).map(|(name, value)| (name, cell(value))).collect();
    let lens = StoredValue::new(lens.clone());
    view! {
        <FormDialog action=ArchiveMember::ACTION label="Archive" title=format!("Archive {}?", member.name) submit="Archive member" look=Look::Danger>
            <Facts facts />
            <MemberPicker name="successor" label="Successor" hint="Takes over their direct reports and resources. Leave it empty for nobody." lens />
        </FormDialog>
    }
    .into_any()
}
