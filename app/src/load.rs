//! A page as two steps: loading its data, and then drawing it or the reason why not.

use std::pin::Pin;

use leptos::prelude::*;
use usher_domain::{Code, Problem};
use usher_islands::Fields;
use usher_service::RequestContext;

use crate::{exchange::Answer, paths, ui::ErrorPage, visit::visit};

pub type Draw = Box<dyn FnOnce() -> AnyView + Send>;
pub type Loader = Box<dyn Fn(RequestContext, Fields) -> Pin<Box<dyn Future<Output = Draw> + Send>> + Send + Sync>;

/// `load` gets the page's query and path.
pub fn page<T: Send + 'static, Loading: Future<Output = Answer<T>> + Send + 'static>(
    load: fn(RequestContext, Fields) -> Loading,
    draw: fn(&T) -> AnyView,
) -> Loader {
    Box::new(move |cx, at| {
        Box::pin(async move {
            let outcome = load(cx, at).await;
            Box::new(move || outcome.map_or_else(|failure| failed(failure.0), |data| draw(&data))) as Draw
        })
    })
}

/// For a page that has nothing to load.
pub fn still(draw: fn() -> AnyView) -> Loader {
    Box::new(move |_, _| Box::pin(async move { Box::new(draw) as Draw }))
}

pub fn failed(problem: Problem) -> AnyView {
    if problem.code == Code::Unauthenticated {
        go_to(paths::sign_in(&visit().here()))
    } else {
        view! { <ErrorPage problem /> }.into_any()
    }
}

/// Sends the visitor on to another page.
pub fn go_to(path: String) -> AnyView {
    visit().set(|head| head.location = Some(path));
    ().into_any()
}

/// Has the browser itself load this address, which may be another site's or lead to one.
pub fn leave_for(address: &str) {
    visit().set(|head| head.refresh = Some(format!("0; url={address}")));
}
