//! Access requests, for those who decide them.

use usher_domain::records::{AccessRequestView, AccessStatus};

use super::parts::{durations, outcome, tabs, wanted};
use crate::{
    calls::access_requests::{AccessRequestsPage, ApproveAccess, RejectAccess, load_access_requests},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_access_requests, |page| {
        let choices = Choice::list(&[
            ("", "Waiting"),
            ("approved", "Approved"),
            ("rejected", "Rejected"),
            ("withdrawn", "Withdrawn"),
            ("lapsed", "Lapsed"),
            ("superseded", "Superseded"),
        ]);
        let title = if page.frame.may(Console::JoinsDecide) { "Join Requests" } else { "Access requests" };
        let tabs = tabs(&page.frame, 1);
        let list = list(page);
        cell(view! {
            <Page title lead="Members who ask for more access. You can approve only what you could give by hand.">
                {tabs}
                <Filters><Select name="status" label="Status" choices quiet=true /></Filters>
                {list}
            </Page>
        })
    })
}

fn list(page @ AccessRequestsPage { status, requests, .. }: &AccessRequestsPage) -> AnyView {
    let decided = |it: &AccessRequestView| {
        vec![asker(page, it), wanted(it), outcome(it), cell(view! { <When at=it.created_at /> })]
    };
    let list = match (status, requests.items.as_slice()) {
        (AccessStatus::Pending, []) => cell(view! {
            <Empty mark=Icon::Inbox title="Nobody is waiting">"Members ask under Request access, and your application can link there from its own refusals."</Empty>
        }),
        (_, []) => cell(view! { <Empty mark=Icon::Inbox title="None so far">"Choose another status above."</Empty> }),
        (AccessStatus::Pending, all) => cell(all.iter().map(|request| waiting(page, request)).collect_view()),
        (_, all) => cell(
            view! { <Table label="Access requests" columns=vec!["Who", "Asked for", "Outcome", "Asked"] rows={all.iter().map(decided).collect()} /> },
        ),
    };
    cell((list, view! { <Pager next=requests.next_cursor.clone() /> }))
}

fn asker(AccessRequestsPage { frame, .. }: &AccessRequestsPage, request: &AccessRequestView) -> AnyView {
    let href = frame.may(Console::MembersView).then(|| paths::member(&frame.org.key, &request.member));
    let detail = (request.kind == Kind::Agent).then(|| "Agent".to_owned());
    cell(view! { <Person name=request.name.clone() kind=request.kind href detail /> })
}

fn waiting(page: &AccessRequestsPage, request: &AccessRequestView) -> AnyView {
    let facts = vec![
        ("Asks for", wanted(request)),
        ("Reason", cell(view! { <span class="prose">{request.reason.clone()}</span> })),
        ("Asked", cell(view! { <When at=request.created_at /> })),
    ];
    let state = (request.member_state != usher_domain::MemberState::Active).then(|| state_badge(request.member_state));
    let whose = if page.frame.member.as_ref() == Some(&request.member) { "your own" } else { "your agent's" };
    let actions = if request.is_own {
        cell(view! { <p class="hint">{format!("This is {whose} request, so someone else decides it.")}</p> })
    } else {
        forms(request)
    };
    cell(
        view! { <section class="card" aria-label=format!("Request from {} for {}", request.name, request.wanted)><div class="ticked">{asker(page, request)} {state}</div> <Facts facts /> {actions}</section> },
    )
}

fn forms(AccessRequestView { id, name, permission, seconds, .. }: &AccessRequestView) -> AnyView {
    let hidden = field("request", id);
    let initial = Fields::default().with_all("seconds", *seconds);
    let choices = permission.as_ref().map(|_| durations(*seconds, *seconds));
    cell(view! {
        <div class="actions">
            <Form action=ApproveAccess::ACTION key=id.to_string() submit="Approve" look=Look::Primary initial hidden=hidden.clone() inline=true>
                {choices.map(|choices| view! { <Select name="seconds" label="For how long" choices quiet=true /> })}
            </Form>
            <FormDialog action=RejectAccess::ACTION key=id.to_string() label="Reject" title=format!("Reject {name}'s request?") submit="Reject request" hidden look=Look::Danger>
                <TextArea name="note" label="Note" hint="They see it with the answer." />
            </FormDialog>
        </div>
    })
}
