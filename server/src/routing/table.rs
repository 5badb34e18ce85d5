//! The table of routes.

use std::{collections::BTreeMap, pin::Pin, sync::Arc};

use axum::{
    Router,
    extract::{Request, State},
    response::{IntoResponse, Response},
    routing::{MethodFilter, on},
};
use futures_util::TryFutureExt as _;
use utoipa::openapi::{
    ComponentsBuilder, HttpMethod, Info, OpenApi, Paths, RefOr, Required, Schema,
    extensions::Extensions,
    path::{Operation, ParameterBuilder, ParameterIn},
    security::{ApiKey, ApiKeyValue, Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
};

use super::{
    access::{Access, BEARER, SESSION},
    call::Call,
    description::Description,
    input::Input,
    output::Output,
    previews::{Previews, answer_dry_run},
    route::{Method, Route},
};
use crate::{
    body::read_body,
    problem::{ProblemDetails, Rejection, Result},
    state::Server,
};

#[derive(Default)]
pub struct Api {
    router: Router<Server>,
    paths: Paths,
    schemas: BTreeMap<String, RefOr<Schema>>,
    /// The descriptions take megabytes to build, so a table that only serves leaves them out.
    is_described: bool,
    /// The heading of the routes that are declared next.
    pub section: &'static str,
    /// Of the route that is being added.
    previews: Previews,
}

/// An input and a handler with their types put aside, so that axum's machinery is compiled once and not for each route.
type Handler = Arc<dyn Fn(Call, Vec<u8>) -> Pin<Box<dyn Future<Output = Result<Response>> + Send>> + Send + Sync>;

impl Method {
    fn names(self) -> (MethodFilter, HttpMethod) {
        match self {
            Self::Get => (MethodFilter::GET, HttpMethod::Get),
            Self::Post => (MethodFilter::POST, HttpMethod::Post),
            Self::Put => (MethodFilter::PUT, HttpMethod::Put),
            Self::Patch => (MethodFilter::PATCH, HttpMethod::Patch),
            Self::Delete => (MethodFilter::DELETE, HttpMethod::Delete),
        }
    }
}

impl Api {
    pub fn router(declare: fn(&mut Self)) -> Router<Server> {
        let mut api = Self::default();
        declare(&mut api);
        api.router
    }

    pub fn document(declare: fn(&mut Self)) -> OpenApi {
        let mut api = Self { is_described: true, ..Self::default() };
        declare(&mut api);
        let mut document = OpenApi::new(Info::new("Usher", env!("CARGO_PKG_VERSION")), api.paths);
        let cookie = "Signing in sets it, as `__Host-usher` under HTTPS. It also does in place of a token.";
        let session = ApiKey::Cookie(ApiKeyValue::with_description("usher", cookie));
        let components = ComponentsBuilder::new()
            .schemas_from_iter(api.schemas)
            .security_scheme(BEARER, SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)))
            .security_scheme(SESSION, SecurityScheme::ApiKey(session));
        document.components = Some(components.build());
        document
    }

    /// The handler's second argument is its route, with the values of the path's parameters. The operation's id is made
    /// from `summary`, so that never changes.
    pub fn add<R, I, O, Fut>(
        &mut self,
        method: Method,
        summary: &str,
        access: Access,
        handler: impl Fn(Call, R, I) -> Fut + Send + Sync + 'static,
    ) where
        R: Route,
        I: Input,
        O: Output,
        Fut: Future<Output = Result<O>> + Send + 'static,
    {
        if self.is_described {
            return self.describe(method, &R::template(), summary, access, [I::describe, O::describe]);
        }
        let handler: Handler = Arc::new(move |call, body| match I::read(&call.parts, body) {
            Ok(input) => {
                let route = call.route();
                Box::pin(handler(call, route, input).map_ok(IntoResponse::into_response))
            }
            Err(unreadable) => Box::pin(refuse(call, access, unreadable)),
        });
        self.serve(method, &R::template(), access, I::MEGABYTES, handler);
    }

    /// For the one route that is added next, if it changes someone's access.
    pub fn previewed(&mut self, previews: Previews) -> &mut Self {
        self.previews = previews;
        self
    }

    /// For a type that no route takes or gives.
    pub fn describe_type<T: utoipa::ToSchema>(&mut self) {
        if self.is_described {
            Description { operation: Operation::new(), schemas: &mut self.schemas }.schema::<T>();
        }
    }

    fn serve(&mut self, method: Method, path: &str, access: Access, megabytes: usize, handler: Handler) {
        let previews = std::mem::take(&mut self.previews);
        let serve = move |State(server): State<Server>, request: Request| async move {
            let (call, body) = receive(server, request, access, megabytes, previews).await?;
            if call.is_previewing() { answer_dry_run(handler(call, body).await) } else { handler(call, body).await }
        };
        self.router = std::mem::take(&mut self.router).route(path, on(method.names().0, serve));
    }

    fn describe(
        &mut self,
        method: Method,
        path: &str,
        summary: &str,
        access: Access,
        parts: [fn(&mut Description<'_>); 2],
    ) {
        let mut description = Description { operation: Operation::new(), schemas: &mut self.schemas };
        parts.iter().for_each(|describe| describe(&mut description));
        std::mem::take(&mut self.previews).describe(&mut description);
        let problem = description.schema::<ProblemDetails>();
        for (statuses, meaning) in [
            ("4XX", "The request is refused. `code` says why."),
            ("500", "With `outcome_unknown`, the change may have been made. Look before you send it again."),
            ("503", "The database is not answering, and nothing was changed."),
        ] {
            description.respond(statuses, meaning, Some(("application/problem+json", problem.clone())));
        }
        let mut operation = description.operation;
        for name in path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}')).rev() {
            let parameter = ParameterBuilder::new().name(name).parameter_in(ParameterIn::Path).required(Required::True);
            let parameter = parameter.schema(Some(<String as utoipa::PartialSchema>::schema())).build();
            operation.parameters.get_or_insert_default().insert(0, parameter.into());
        }
        operation.tags = Some(vec![self.section.to_owned()]);
        operation.operation_id = Some(usher_domain::text::key_from(summary));
        operation.summary = Some(summary.to_owned());
        operation.description = Some(access.sentence());
        operation.extensions = Some(Extensions::from_iter([("x-permission", access.names())]));
        let requirement = access.scheme().map(|scheme| SecurityRequirement::new(scheme, Vec::<String>::new()));
        operation.security = Some(Vec::from_iter(requirement));
        self.paths.add_path_operation(path, vec![method.names().1], operation);
    }
}

async fn receive(
    server: Server,
    request: Request,
    access: Access,
    megabytes: usize,
    previews: Previews,
) -> Result<(Call, Vec<u8>)> {
    let (parts, body) = request.into_parts();
    let call = Call::new(server, parts, previews).await?;

    // Nobody gets to fill memory with a large upload that they may not make.
    if megabytes > 1 {
        Box::pin(access.screen(&call)).await?;
    }
    Ok((call, read_body(body, megabytes).await?))
}

/// Who may not call a route learns that first, and nothing about what it takes.
async fn refuse(call: Call, access: Access, unreadable: Rejection) -> Result<Response> {
    access.screen(&call).await?;
    Err(unreadable)
}
