//! Join Requests.

use usher_domain::records::{JoinRequestView, RequestStatus};

use super::parts::tabs;
use crate::{
    calls::join_requests::{ApproveRequest, DecideRequests, RejectRequest, RequestsPage, load_requests},
    pages::prelude::*,
};

pub fn page() -> Loader {
    load::page(load_requests, |page| {
        let statuses =
            Choice::list(&[("", "Waiting"), ("approved", "Approved"), ("rejected", "Rejected"), ("lapsed", "Lapsed")]);
        let kinds = Choice::list(&[("", "Any kind"), ("human", "People"), ("agent", "Agents")]);
        let tabs = tabs(&page.frame, 0);
        let list = list(page);
        view! {
            <Page title="Join Requests" lead="People and agents who opened an invite. Their name and email are what they typed, so check that you expect them.">
                {tabs}
                <Filters>
                    <Select name="status" label="Status" choices=statuses quiet=true />
                    <Select name="kind" label="Kind" choices=kinds quiet=true />
                </Filters>
                {list}
            </Page>
        }
        .into_any()
    })
}

fn list(RequestsPage { frame, guard_data, status, requests }: &RequestsPage) -> AnyView {
    let items = requests.items.iter().cloned();
    let invites = guard_data
        .may(Console::InvitesManage)
        .then(|| view! { " " <a href=paths::org(&frame.org.key, "/invites")>"Create an invite"</a> "." });
    let list = match (status, requests.items.is_empty()) {
        (RequestStatus::Pending, true) => cell(view! {
            <Empty mark=Icon::Inbox title="Nobody is waiting">"A request appears here when someone accepts an invite that needs approval." {invites}</Empty>
        }),
        (_, true) => cell(
            view! { <Empty mark=Icon::Inbox title="None so far">"Requests appear here once they are decided, or have waited for 14 days."</Empty> },
        ),
        (RequestStatus::Pending, false) => all_waiting(guard_data, &requests.items),
        (_, false) => cell(view! {
            <Table label="Decided requests" columns=vec!["Who", "Role", "Decided by", "When"] rows={items.map(decided).collect()} />
        }),
    };
    cell((list, view! { <Pager next=requests.next_cursor.clone() /> }))
}

fn asker(request: &JoinRequestView) -> AnyView {
    let detail = request.email.clone().or_else(|| Some("Agent".to_owned()));
    cell(view! { <Person name=request.name.clone() kind=request.kind detail /> })
}

fn all_waiting(guard_data: &GuardData, requests: &[JoinRequestView]) -> AnyView {
    let selection = (requests.len() > 1).then(|| Selection::new(DecideRequests::ACTION, "requests"));
    let card = |it: &JoinRequestView| {
        waiting(guard_data, it.clone(), selection.as_ref().map(|all| cell(all.tick(&it.id, &it.name))))
    };
    let form = selection.is_some().then(|| {
        let choices = Choice::list(&[("", "With the selected requests…"), ("approve", "Approve them as offered"), ("reject", "Reject them for good")]);
        view! {
            <Form action=DecideRequests::ACTION submit="Apply" inline=true hidden=Selection::shown(requests.iter().map(|it| &it.id))>
                {Selection::tally()}
                <Select name="decision" label="Decide the selected requests" choices quiet=true />
            </Form>
        }
    });
    cell(
        view! { <div class="bulk">{selection.as_ref().map(Selection::all)} {requests.iter().map(card).collect_view()} {form}</div> },
    )
}

fn waiting(guard_data: &GuardData, request: JoinRequestView, tick: Option<AnyView>) -> AnyView {
    let asker = view! { <div class="ticked">{tick} {asker(&request)}</div> };
    let JoinRequestView {
        id,
        kind,
        name,
        capabilities,
        offer,
        in_words,
        member,
        invited_by,
        created_at,
        offer_lapsed,
        listed,
        history,
        ..
    } = request;
    let has_extras = !in_words.extras.is_empty() && !offer_lapsed;
    let facts = [
        Some((
            if offer_lapsed { "Was offered" } else { "Would get" },
            cell(view! { <strong>{in_words.role_name}</strong> <span class="hint">{in_words.role_description}</span> }),
        )),
        has_extras.then(|| ("Also", cell(text::list(&in_words.extras)))),
        (!capabilities.is_empty()).then(|| ("Says it can", cell(capabilities))),
        Some(("Asked", cell(view! { <When at=created_at /> ", through " {invited_by} }))),
    ];
    let as_listed = listed.map(|listed| {
        let hidden = field("request", &id).with("member", &listed.id);
        let key = format!("{id}-listed");
        view! {
            <Callout tone=Tone::Accent>
                <div class="split">
                    <p><strong>{listed.name}</strong> " is listed under this email, and has no account yet. If that is who asks, they get what that member has."</p>
                    <Form action=ApproveRequest::ACTION key submit="This is that member" hidden inline=true />
                </div>
            </Callout>
        }
    });
    // A personal invite is for a member who has a role already.
    let mut choices = member.is_none().then(|| role_choices(guard_data, kind, offer.role.as_ref()));
    let mut initial = field("role", drafts::role_value(offer.role.as_ref()));
    let mut hidden = field("request", &id);
    match &mut choices {
        Some(choices) if offer_lapsed => {
            choices.insert(0, Choice::new("", "Choose a role…"));
            initial = Fields::default();
        }
        None if offer_lapsed => hidden = hidden.with("role", drafts::role_value(offer.role.as_ref())),
        _ => {}
    }
    let lapse = offer_lapsed.then(|| {
        view! { <Callout tone=Tone::Warning>"This offer has lapsed: its invite was replaced, or its maker can no longer give it. If you approve, the role is your own choice."</Callout> }
    });
    view! {
        <section class="card" aria-label=format!("Request from {name}")>
            {asker}
            {(!history.is_empty()).then(|| view! { <Callout tone=Tone::Warning>{history.join(" ")}</Callout> })}
            {lapse}
            {as_listed}
            <Facts facts={facts.into_iter().flatten().collect()} />
            <div class="actions">
                <Form action=ApproveRequest::ACTION key=id.to_string() submit="Approve" look=Look::Primary initial hidden=hidden.clone() inline=true>
                    {choices.map(|choices| view! {
                        <Select name="role" label="Role to give" choices quiet=true />
                        {has_extras.then(|| view! { <Checkbox name="role_only" label="Without the extras" /> })}
                    })}
                </Form>
                <FormDialog action=RejectRequest::ACTION key=id.to_string() label="Reject" title=format!("Reject {name}?") submit="Reject request" hidden look=Look::Danger>
                    <p>"Their page then says that the request was declined. To ask again they need a link that still works."</p>
                </FormDialog>
            </div>
        </section>
    }
    .into_any()
}

fn decided(request: JoinRequestView) -> Vec<AnyView> {
    vec![
        asker(&request),
        cell(request.in_words.role_name),
        cell(request.decided_by),
        cell(view! { <When at=request.decided_at or="" /> }),
    ]
}
