//! The pages that a visitor may open, for the sidebar and the palette.

use usher_domain::{
    Console,
    records::{Me, OrgFrame},
};

use crate::{paths, ui::Icon};

pub struct Destination {
    pub href: String,
    pub label: String,
    pub icon: Icon,
    pub count: u64,
}

/// The pages that the visitor may open from here. The first is the home of the others.
pub fn destinations(me: &Me, frame: Option<&OrgFrame>) -> Vec<Destination> {
    let to = |href: String, label: &str, icon| Destination { href, label: label.to_owned(), icon, count: 0 };
    let Some(frame) = frame else {
        let all = [
            (true, "/", "Home", Icon::Home),
            (true, "/account", "Account", Icon::Person),
            (me.instance_admin, "/admin", "Instance Access", Icon::Shield),
        ];
        return all
            .into_iter()
            .filter(|it| it.0)
            .map(|(_, href, label, icon)| to(href.to_owned(), label, icon))
            .collect();
    };
    let may = |permission| frame.may(permission);
    let spaces = format!("{}s", frame.org.space_label);
    let all = [
        (true, "", "Home", Icon::Home),
        (may(Console::MembersView), "/members", "Access & Members", Icon::People),
        (may(Console::InvitesManage), "/invites", "Invites", Icon::Link),
        (may(Console::JoinsDecide), "/join-requests", "Join Requests", Icon::Inbox),
        (true, "/roles", if may(Console::RolesManage) { "Custom Roles" } else { "Roles" }, Icon::Shield),
        (frame.has_spaces || may(Console::SpacesCreate), "/spaces", &spaces, Icon::Grid),
        (true, "/tokens", "Tokens", Icon::Key),
        (true, "/check", "Check access", Icon::Search),
        (may(Console::AuditView), "/audit", "Audit log", Icon::Clock),
        (may(Console::AuditView), "/reviews", "Reviews", Icon::Checklist),
        (
            may(Console::OrgEdit) || may(Console::OrgDelete) || may(Console::OrgTransfer),
            "/settings",
            "Settings",
            Icon::Sliders,
        ),
    ];
    let destination = |(_, rest, label, icon)| Destination {
        count: if rest == "/join-requests" { frame.waiting_requests } else { 0 },
        ..to(paths::org(&frame.org.key, rest), label, icon)
    };
    all.into_iter().filter(|it| it.0).map(destination).collect()
}
