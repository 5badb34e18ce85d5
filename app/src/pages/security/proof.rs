//! What the pages about one's own account share.

use usher_domain::records::Security;

use crate::pages::prelude::*;

/// How the visitor proves themselves for a change.
#[derive(Clone, Copy)]
pub enum Proof {
    Given,
    Password,
    SignInAgain,
}

impl Proof {
    pub fn of(security: &Security) -> Self {
        match (security.is_fresh, security.has_password) {
            (true, _) => Self::Given,
            (_, true) => Self::Password,
            _ => Self::SignInAgain,
        }
    }

    /// `here` is the page to come back to.
    pub fn field(self, name: &'static str, here: &str) -> AnyView {
        match self {
            Self::Given => cell(()),
            Self::Password => cell(
                view! { <Input name label="Current password" kind="password" autocomplete="current-password" required=true /> },
            ),
            Self::SignInAgain => {
                let href = paths::sign_in_again(None, here);
                cell(view! { <Callout>"To show that it is you, " <a href=href>"sign in again"</a> " first."</Callout> })
            }
        }
    }
}

/// In place of a page that such a session cannot open.
pub fn confined(title: &'static str, here: &str) -> AnyView {
    let href = paths::sign_in_again(None, here);
    cell(view! {
        <Page title>
            <Empty mark=Icon::Shield title="This session opens one organization">
                "You came through its provider, so you cannot change your account now. " <a href=href>"Sign in another way"</a>
                ". If you have none, an instance admin can make you a link that sets a password."
            </Empty>
        </Page>
    })
}
