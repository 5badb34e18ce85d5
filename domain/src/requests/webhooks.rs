//! About webhooks.

bodies! {
    pub struct NewWebhook {
        pub url: String,
        /// Actions or their subjects, such as `member.updated` or `member`. Empty for all.
        #[serde(default)]
        pub events: Vec<String>,
    }

    /// Whoever changes a webhook becomes its sponsor.
    pub struct WebhookPatch {
        pub url: Option<String>,
        pub events: Option<Vec<String>>,
        /// Turned on again, it goes on where it stopped.
        pub enabled: Option<bool>,
        pub version: Option<i64>,
    }
}
