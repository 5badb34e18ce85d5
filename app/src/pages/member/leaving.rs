//! Suspending a member, giving them an end date, and archiving them.

use usher_domain::{Status, Timestamp, records::ArchivePreview};

use super::{details::may_change, version::versioned};
use crate::{
    calls::members::{ArchiveMember, MemberPage, SetEndDate, SetStatus},
    pages::prelude::*,
};

fn may_end(page: &MemberPage) -> bool {
    let MemberPage { member, guard_data, .. } = page;
    member.status != Status::Archived
        && guard_data.actor.member_id() != Some(&member.id)
        && may_change(page, Console::MembersRemove)
}

/// For the page's header.
pub fn actions(page @ MemberPage { member, archiving, .. }: &MemberPage) -> Option<AnyView> {
    let archive = archive_dialog(page, archiving.clone().filter(|_| may_end(page))?);
    let (submit, next) =
        if member.status == Status::Active { ("Suspend", "suspended") } else { ("Reactivate", "active") };
    Some(cell((
        view! { <Form action=SetStatus::ACTION submit hidden=versioned(member).with("status", next) inline=true /> },
        archive,
    )))
}

pub fn end_date(page @ MemberPage { member, .. }: &MemberPage) -> Option<AnyView> {
    let initial = Fields::default().with_all("expires_at", member.expires_at.map(Timestamp::to_minute));
    let hidden = versioned(member);
    may_end(page).then(|| {
        cell(view! {
            <Card title="Membership">
                <Form action=SetEndDate::ACTION submit="Save end date" look=Look::Plain initial hidden>
                    <MomentInput name="expires_at" label="End date" hint="Their access stops at this moment. Leave it empty for no end." />
                </Form>
            </Card>
        })
    })
}

fn archive_dialog(MemberPage { member, guard_data, .. }: &MemberPage, preview: ArchivePreview) -> AnyView {
    let counted = |items: &[(usize, &str)]| {
        text::list(items.iter().filter(|it| it.0 > 0).map(|(count, noun)| text::count(*count, noun)))
    };
    let seat = format!("{} role", guard_data.policy.definition().space_label().to_lowercase());
    let ends = counted(&[
        (preview.grants, "grant"),
        (preview.spaces, &seat),
        (preview.tokens, "token"),
        (preview.open_invites, "open invite"),
    ]);
    let passes = counted(&[(preview.reports, "direct report"), (preview.resources, "resource")]);
    let sponsored = text::list(&preview.sponsored);
    let admitted = text::list(preview.admitted.iter().map(|it| &it.name));
    let facts = [
        ("Ends", if ends.is_empty() { "Their role".to_owned() } else { format!("Their role, with {ends}") }),
        ("Passes on", passes),
        ("Needs a new sponsor", sponsored),
        ("Admitted by them", admitted),
    ];
    let facts = facts.into_iter().filter(|fact| !fact.1.is_empty()).map(|(name, value)| (name, cell(value))).collect();
    let admin = preview.instance_admin.then(|| {
        view! { <Callout tone=Tone::Warning>"They stay an instance admin, and so can still manage this organization. Change that under Instance Access."</Callout> }
    });
    let revoke = (!preview.sponsored.is_empty()).then(|| {
        view! { <Checkbox name="revoke_sponsored" label="Revoke now" hint="They know the secrets of what they sponsor. Those otherwise work for 14 more days, which is time to take each over." /> }
    });
    view! {
        <FormDialog action=ArchiveMember::ACTION label="Archive" title=format!("Archive {}?", member.name) submit="Archive member" look=Look::Danger>
            <p>"This ends their membership for good, and their history stays. To pause it instead, suspend them."</p>
            {admin}
            <Facts facts />
            {revoke}
            <MemberPicker name="successor" label="Successor" hint="Takes over their direct reports and resources. Leave it empty for nobody." />
        </FormDialog>
    }
    .into_any()
}
