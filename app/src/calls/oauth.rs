//! What a visitor sees on the way into an application, or out of one. Each takes the application's own query.

use super::prelude::*;

#[cfg(feature = "ssr")]
fn request(at: &Fields) -> applications::OauthRequest {
    applications::OauthRequest::new(at.to_query().as_bytes(), "")
}

/// With the application's name.
#[server(prefix = "/fn", endpoint = "oauth/load_step", input = Json)]
pub async fn load_step(at: Fields) -> Result<(String, AuthorizationStep), Failure> {
    let cx = context::current()?;
    Ok(applications::next_step(&cx, &request(&at)).await?)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Farewell {
    /// The name of whoever is still signed in.
    pub visitor: Option<String>,
    pub back: Option<String>,
}

#[server(prefix = "/fn", endpoint = "oauth/load_farewell", input = Json)]
pub async fn load_farewell(at: Fields) -> Result<Farewell, Failure> {
    let cx = context::current()?;
    let back = applications::after_logout(&cx, &request(&at)).await?;
    Ok(Farewell { visitor: if_allowed(accounts::me(&cx).await)?.map(|me| me.name), back })
}
