//! Renders a page as whole HTML, with its true status.

use axum::{
    body::{Body, to_bytes},
    extract::{Request, State},
    http::{HeaderValue, Uri, header},
    response::{IntoResponse, Response},
};
use leptos::{nonce::use_nonce, prelude::*};
use leptos_axum::ResponseOptions;
use usher_app::{App, Boot, Head};
use usher_service::{Error, RequestContext};

use super::notice::{notice_cookie, notice_in};
use crate::{assets::path_of, problem::Result, state::Server};

pub async fn handle(State(server): State<Server>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let notice = notice_in(&parts);
    let boot = Boot { now: server.now(), notice: notice.clone(), ..Boot::default() };
    let mut response = render(server.browser(&parts).await?, parts.uri, boot).await?.into_response();
    if notice.is_some() && !response.status().is_redirection() {
        response.headers_mut().extend(notice_cookie(None).map(|cookie| (header::SET_COOKIE, cookie)));
    }
    Ok(response)
}

pub async fn render(cx: RequestContext, uri: Uri, boot: Boot) -> Result<Response<String>> {
    let request = Request::get(uri).body(Body::empty()).map_err(Error::internal)?;
    let cx = cx.for_one_answer();
    let context = move || {
        provide_context(cx.clone());
        provide_context(boot.clone());
    };
    // Leptos frees a page's state only when its stream ends, so a task reads it to the end even if the visitor leaves.
    let task = tokio::spawn(async move {
        let (parts, body) = leptos_axum::render_app_async_with_context(context, document)(request).await.into_parts();
        (parts, to_bytes(body, usize::MAX).await)
    });
    let (mut parts, html) = task.await.map_err(Error::internal)?;
    parts.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"));
    Ok(Response::from_parts(parts, String::from_utf8(html.map_err(Error::internal)?.into()).map_err(Error::internal)?))
}

fn document() -> AnyView {
    let nonce = use_nonce().map(|nonce| nonce.to_string()).unwrap_or_default();
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    if let Some((response, policy)) = use_context::<ResponseOptions>().zip(policy.parse().ok()) {
        response.insert_header(header::CONTENT_SECURITY_POLICY, policy);
    }
    // Apart from the WebAssembly, so that signing in never waits for that.
    let passkeys = view! { <script type="module" nonce=nonce.clone() src=path_of(".mjs")></script> };
    let hydration = path_of(".js").zip(path_of(".wasm")).map(|(script, wasm)| {
        let start =
            format!("import init, {{ hydrate }} from '{script}'; init({{ module_or_path: '{wasm}' }}).then(hydrate);");
        view! { <script type="module" nonce=nonce inner_html=start></script> }
    });
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <meta name="robots" content="noindex" />
                <link rel="stylesheet" href=path_of(".css") />
                <link rel="icon" href=path_of(".svg") />
                {passkeys}
                {hydration}
                <Head />
            </head>
            <body><App /></body>
        </html>
    }
    .into_any()
}
