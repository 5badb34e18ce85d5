//! What a visitor sees on the way into an application, or out of one. Each takes the application's own query.

use super::prelude::*;

#[cfg(feature = "ssr")]
fn request(at: &Fields) -> usher_service::OauthRequest {
    usher_service::OauthRequest::new(at.to_query().as_bytes(), "")
}

/// With the application's name.
#[server(prefix = "/fn", endpoint = "oauth/load_hurdle", input = Json)]
pub async fn load_hurdle(at: Fields) -> Result<(String, Hurdle), Failure> {
    let door = Door::open()?;
    Ok(door.hurdle(&door.caller, &request(&at)).await?)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Farewell {
    /// The name of whoever is still signed in.
    pub visitor: Option<String>,
    pub back: Option<String>,
}

#[server(prefix = "/fn", endpoint = "oauth/load_farewell", input = Json)]
pub async fn load_farewell(at: Fields) -> Result<Farewell, Failure> {
    let door = Door::open()?;
    let back = door.after_logout(&request(&at)).await?;
    Ok(Farewell { visitor: if_allowed(door.me(&door.caller).await)?.map(|me| me.name), back })
}
