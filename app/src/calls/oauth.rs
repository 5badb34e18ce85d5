//! What a visitor sees on the way into an application, or out of one. Each takes the application's own query.

use super::prelude::*;

fn request(at: &Fields) -> applications::OauthRequest {
    applications::OauthRequest::new(at.to_query().as_bytes(), "")
}

/// With the application's name.
pub async fn load_step(cx: RequestContext, at: Fields) -> Result<(String, AuthorizationStep), Failure> {
    Ok(applications::next_step(&cx, &request(&at)).await?)
}

#[derive(Clone)]
pub struct Farewell {
    /// The name of whoever is still signed in.
    pub visitor: Option<String>,
    pub back: Option<String>,
}

pub async fn load_farewell(cx: RequestContext, at: Fields) -> Result<Farewell, Failure> {
    let back = applications::after_logout(&cx, &request(&at)).await?;
    Ok(Farewell { visitor: if_allowed(accounts::me(&cx).await)?.map(|me| me.name), back })
}
