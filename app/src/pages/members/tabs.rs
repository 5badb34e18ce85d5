//! The two views of an organization's members.

use usher_domain::OrgKey;

use crate::pages::prelude::*;

pub fn tabs(org: &OrgKey, current: usize) -> AnyView {
    let tabs = [("/members", "List"), ("/members/chart", "Reporting lines")]
        .map(|(rest, label)| (paths::org(org, rest), label.to_owned()));
    cell(view! { <Tabs label="Views of the members" tabs=tabs.into() current /> })
}
