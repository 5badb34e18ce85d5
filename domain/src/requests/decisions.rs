//! About decisions.

bodies! {
    pub struct Question {
        /// A member's id, external id or email.
        pub subject: String,
        pub permission: String,
        /// `TYPE:ID`, such as `agent:builder` or `note:42`. The default is the space, or else the organization.
        pub resource: Option<String>,
        pub space: Option<String>,
        /// The resource's owner, unless it is registered.
        pub owner: Option<String>,
    }

    pub struct Remedying {
        pub question: Question,
        /// The steps that the check showed. With them, any other change is refused.
        pub remedy: Option<Vec<String>>,
    }
}
