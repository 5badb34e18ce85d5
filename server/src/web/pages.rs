//! Answers with a page as whole HTML, with its true status.

use axum::{
    extract::{Request, State},
    http::{HeaderValue, StatusCode, Uri, header},
    response::{IntoResponse, Response},
};
use leptos::nonce::Nonce;
use maud::{DOCTYPE, PreEscaped, html};
use usher_app::{Aftermath, Rendered};
use usher_service::{Error, RequestContext};

use super::notice::{notice_cookie, notice_in};
use crate::{assets::path_of, problem::Result, state::Server};

pub async fn handle(State(server): State<Server>, request: Request) -> Result<Response> {
    let parts = request.into_parts().0;
    let notice = notice_in(&parts);
    let aftermath = Aftermath { notice: notice.clone(), ..Aftermath::default() };
    let mut response = render(server.browser(&parts).await?, &parts.uri, aftermath).await?.into_response();
    if notice.is_some() && !response.status().is_redirection() {
        response.headers_mut().extend(notice_cookie(None).map(|cookie| (header::SET_COOKIE, cookie)));
    }
    Ok(response)
}

pub async fn render(cx: RequestContext, uri: &Uri, aftermath: Aftermath) -> Result<Response<String>> {
    let page = usher_app::render(cx, uri.path(), uri.query().unwrap_or_default(), aftermath).await;
    let nonce = Nonce::new().to_string();
    let wasm = if page.is_inside { " 'wasm-unsafe-eval'" } else { "" };
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}'{wasm}; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    let status =
        if page.head.location.is_some() { StatusCode::SEE_OTHER.as_u16() } else { page.head.status.unwrap_or(200) };
    let mut response = Response::builder()
        .status(status)
        .header(header::CONTENT_TYPE, HeaderValue::from_static("text/html; charset=utf-8"))
        .header(header::CONTENT_SECURITY_POLICY, policy);
    for (name, value) in [(header::LOCATION, &page.head.location), (header::REFRESH, &page.head.refresh)] {
        if let Some(value) = value {
            response = response.header(name, value);
        }
    }
    Ok(response.body(document(&page, &nonce)).map_err(Error::internal)?)
}

fn document(Rendered { head, html, is_inside }: &Rendered, nonce: &str) -> String {
    let wasm = path_of(".js").zip(path_of(".wasm")).filter(|_| *is_inside);
    let page = html! {
        (DOCTYPE)
        // Scripts load a page in full if it is of another build than they are.
        html lang="en" data-build=[wasm.map(|(_, wasm)| wasm)] {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="robots" content="noindex";
                title { (head.title) " · Usher" }
                link rel="stylesheet" href=[path_of(".css")];
                link rel="icon" href=[path_of(".svg")];
                script type="module" nonce=(nonce) src=[path_of(".mjs")] {}
                @if let Some((script, wasm)) = wasm {
                    script type="module" nonce=(nonce) {
                        (PreEscaped(format!("import init, {{ start }} from '{script}'; init({{ module_or_path: '{wasm}' }}).then(start);")))
                    }
                }
            }
            body { (PreEscaped(html)) }
        }
    };
    page.into_string()
}
