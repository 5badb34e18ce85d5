//! The pages that a visitor may open.

use usher_domain::{
    Console,
    records::{Me, OrgFrame},
};

use crate::{paths, ui::Icon};

pub struct Destination {
    /// The heading that it stands under, if any.
    pub group: &'static str,
    pub href: String,
    pub label: String,
    pub icon: Icon,
    pub count: u64,
}

impl Destination {
    /// The first destination is the home of the others, and so is only itself.
    pub fn holds(&self, path: &str, is_home: bool) -> bool {
        let is_other_tab = self.href.ends_with(JOIN_REQUESTS) && path.ends_with(ACCESS_REQUESTS);
        path == self.href || is_other_tab || !is_home && path.starts_with(&format!("{}/", self.href))
    }
}

const JOIN_REQUESTS: &str = "/join-requests";
const ACCESS_REQUESTS: &str = "/access-requests";

/// The pages that the visitor may open from here.
pub fn destinations(me: &Me, frame: Option<&OrgFrame>) -> Vec<Destination> {
    let to =
        |group, href: String, label: &str, icon| Destination { group, href, label: label.to_owned(), icon, count: 0 };
    let Some(frame) = frame else {
        let all = [
            (true, "/", "Home", Icon::Home),
            (true, "/account", "Account", Icon::Person),
            (true, "/security", "Security", Icon::Key),
            (me.instance_admin, "/admin", "Instance Access", Icon::Shield),
        ];
        return all
            .into_iter()
            .filter(|it| it.0)
            .map(|(_, href, label, icon)| to("", href.to_owned(), label, icon))
            .collect();
    };
    let may = |permission| frame.may(permission);
    let spaces = format!("{}s", frame.org.space_label);
    let decides_only_access = !may(Console::JoinsDecide) && frame.waiting_access_requests.is_some();
    let has_settings = may(Console::OrgEdit) || may(Console::OrgDelete) || may(Console::OrgTransfer);
    let all = [
        (true, "", "", "Home", Icon::Home),
        (may(Console::MembersView), "People", "/members", "Access & Members", Icon::People),
        (may(Console::InvitesManage), "People", "/invites", "Invites", Icon::Link),
        (may(Console::JoinsDecide), "People", JOIN_REQUESTS, "Join Requests", Icon::Inbox),
        (decides_only_access, "People", ACCESS_REQUESTS, "Access requests", Icon::Inbox),
        (true, "Access", "/roles", if may(Console::RolesManage) { "Custom Roles" } else { "Roles" }, Icon::Shield),
        (frame.has_spaces || may(Console::SpacesCreate), "Access", "/spaces", &spaces, Icon::Grid),
        (true, "Access", "/tokens", "Tokens", Icon::Key),
        (true, "Access", "/check", "Check access", Icon::Search),
        (frame.member.is_some(), "Access", "/request", "Request access", Icon::Plus),
        (frame.decides_sign_in, "Connections", "/sign-in", "Sign-in", Icon::Door),
        (frame.decides_sign_in, "Connections", "/directory", "Directory", Icon::Sync),
        (may(Console::IntegrationsManage), "Connections", "/applications", "Applications", Icon::Window),
        (may(Console::IntegrationsManage), "Connections", "/webhooks", "Webhooks", Icon::Send),
        (may(Console::AuditView), "Organization", "/audit", "Audit log", Icon::Clock),
        (may(Console::AuditView), "Organization", "/reviews", "Reviews", Icon::Checklist),
        (has_settings, "Organization", "/settings", "Settings", Icon::Sliders),
    ];
    let waiting = frame.waiting_requests + frame.waiting_access_requests.unwrap_or(0);
    let destination = |(_, group, rest, label, icon)| Destination {
        count: if [JOIN_REQUESTS, ACCESS_REQUESTS].contains(&rest) { waiting } else { 0 },
        ..to(group, paths::org(&frame.org.key, rest), label, icon)
    };
    all.into_iter().filter(|it| it.0).map(destination).collect()
}
