//! The table of routes.

use std::{collections::BTreeMap, ops::Deref};

use axum::{
    Router,
    extract::{FromRequestParts, RawPathParams, Request, State},
    http::{Method, header, request::Parts},
    response::IntoResponse,
    routing::{MethodFilter, on},
};
use usher_domain::{Code, Console, OrgKey};
use usher_service::{Caller, SignedIn, Usher, session};
use utoipa::{
    ToSchema,
    openapi::{
        ComponentsBuilder, Content, HttpMethod, Info, OpenApi, Paths, Ref, RefOr, Required, ResponseBuilder, Schema,
        extensions::Extensions,
        path::{Operation, ParameterBuilder, ParameterIn},
        security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
    },
};

use super::{Input, Output};
use crate::{
    Server,
    body::read_body,
    problem::{ProblemDetails, Rejection, Result},
    request::{header_text, session_of},
};

/// Who may call a route. The operation enforces this; a test holds the two together.
#[derive(Clone, Copy)]
pub enum Access {
    Public,
    /// Any session or token.
    Known,
    InstanceAdmin,
    Holds(Console),
    /// Which of these it takes depends on the request, as the text says.
    Depends(&'static [Console], &'static str),
    /// Any member gets in, and the text says what they see.
    Member(&'static str),
    /// Held in the space that the path names.
    InSpace(Console),
}

impl Access {
    fn names(self) -> Vec<&'static str> {
        match self {
            Self::Public => vec!["public"],
            Self::Known => vec!["signed-in"],
            Self::InstanceAdmin => vec!["instance-admin"],
            Self::Member(_) => vec!["member"],
            Self::Holds(permission) | Self::InSpace(permission) => vec![permission.key()],
            Self::Depends(permissions, _) => permissions.iter().map(|permission| permission.key()).collect(),
        }
    }

    fn sentence(self) -> String {
        match self {
            Self::Public => "Public.".to_owned(),
            Self::Known => "For any session or token.".to_owned(),
            Self::InstanceAdmin => "For instance admins.".to_owned(),
            Self::Holds(permission) => format!("Needs `{}`.", permission.key()),
            Self::InSpace(permission) => format!("Needs `{}` in that space.", permission.key()),
            Self::Depends(_, text) | Self::Member(text) => text.to_owned(),
        }
    }

    /// As much of the operation's check as can be made without its input.
    async fn screen(self, call: &Call) -> usher_service::Result<()> {
        match self {
            Self::Public => Ok(()),
            Self::Known => call.require_caller(&call.caller).await,
            Self::InstanceAdmin => call.require_instance_admin(&call.caller).await,
            Self::Holds(permission) => call.require(&call.caller, &call.org, &[permission]).await,
            Self::Depends(permissions, _) => call.require(&call.caller, &call.org, permissions).await,
            Self::Member(_) | Self::InSpace(_) => call.require(&call.caller, &call.org, &[]).await,
        }
    }
}

/// One request to a route.
pub struct Call {
    usher: Usher,
    pub caller: Caller,
    /// Empty on a route outside an organization.
    pub org: OrgKey,
    params: RawPathParams,
    pub parts: Parts,
}

impl Deref for Call {
    type Target = Usher;

    fn deref(&self) -> &Usher {
        &self.usher
    }
}

impl Call {
    async fn new(server: Server, mut parts: Parts) -> Result<Self> {
        let params = RawPathParams::from_request_parts(&mut parts, &()).await;
        let params =
            params.map_err(|_| Rejection::new(Code::BadRequest, "The path is not valid UTF-8. Percent-encode it."))?;
        let caller = server.caller(&parts).await?;
        let call = Self { usher: server.usher, caller, org: OrgKey::default(), params, parts };
        Ok(Self { org: call.param("org"), ..call })
    }

    pub fn param<'a, T: From<&'a str>>(&'a self, name: &str) -> T {
        self.params.iter().find(|(known, _)| *known == name).unwrap_or_default().1.into()
    }

    pub async fn start_session(&self, signed_in: &SignedIn) -> Result<()> {
        Ok(session::start(session_of(&self.parts)?, signed_in, header_text(&self.parts, header::USER_AGENT)).await?)
    }
}

/// The part of the OpenAPI document that a route's input and output write.
pub struct Description<'a> {
    pub operation: Operation,
    schemas: &'a mut BTreeMap<String, RefOr<Schema>>,
}

impl Description<'_> {
    /// Registers the type, with those that it is made of, and refers to it.
    pub fn schema<T: ToSchema>(&mut self) -> RefOr<Schema> {
        let mut all = vec![(T::name().into_owned(), T::schema())];
        T::schemas(&mut all);
        self.schemas.extend(all);
        Ref::from_schema_name(T::name()).into()
    }

    pub fn respond(&mut self, status: &str, meaning: &str, content: Option<(&str, RefOr<Schema>)>) {
        let mut response = ResponseBuilder::new().description(meaning);
        if let Some((media_type, schema)) = content {
            response = response.content(media_type, Content::new(Some(schema)));
        }
        self.operation.responses.responses.insert(status.to_owned(), response.build().into());
    }
}

#[derive(Default)]
pub struct Api {
    router: Router<Server>,
    paths: Paths,
    schemas: BTreeMap<String, RefOr<Schema>>,
    /// The descriptions take megabytes to build, so a table that only serves leaves them out.
    is_described: bool,
    /// The heading of the routes that are declared next.
    pub section: &'static str,
}

/// The method and the whole path of a route as [`Api::add`] takes it.
fn locate(route: &str) -> (MethodFilter, HttpMethod, String) {
    let (method, path) = route.split_once(' ').unwrap_or_default();
    let path = match (path.strip_prefix('O'), path.strip_prefix('^')) {
        (Some(rest), _) => format!("/api/v1/orgs/{{org}}{rest}"),
        (_, Some(whole)) => whole.to_owned(),
        _ => format!("/api/v1{path}"),
    };
    match method.parse().unwrap_or_default() {
        Method::POST => (MethodFilter::POST, HttpMethod::Post, path),
        Method::PUT => (MethodFilter::PUT, HttpMethod::Put, path),
        Method::PATCH => (MethodFilter::PATCH, HttpMethod::Patch, path),
        Method::DELETE => (MethodFilter::DELETE, HttpMethod::Delete, path),
        _ => (MethodFilter::GET, HttpMethod::Get, path),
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
        let components = ComponentsBuilder::new().schemas_from_iter(api.schemas);
        document.components =
            Some(components.security_scheme("bearer", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer))).build());
        document
    }

    /// `route` is a method and a path. One that starts with `O` is under an organization, and one that starts with
    /// `^` is outside `/api/v1`.
    pub fn add<I, O, Fut>(
        &mut self,
        route: &str,
        summary: &str,
        access: Access,
        handler: impl Fn(Call, I) -> Fut + Clone + Send + Sync + 'static,
    ) where
        I: Input,
        O: Output,
        Fut: Future<Output = Result<O>> + Send + 'static,
    {
        if self.is_described {
            return self.describe(route, summary, access, [I::describe, O::describe]);
        }
        let (method, _, path) = locate(route);
        let serve = move |State(server): State<Server>, request: Request| async move {
            let (call, bytes) = receive(server, request, access, I::MEGABYTES).await?;
            match I::read(&call.parts, bytes) {
                Ok(input) => handler(call, input).await.map(IntoResponse::into_response),
                // Who may not call a route learns that first, and nothing about what it takes.
                Err(unreadable) => {
                    Err(Box::pin(access.screen(&call)).await.map_or_else(Rejection::from, |()| unreadable))
                }
            }
        };
        self.router = std::mem::take(&mut self.router).route(&path, on(method, serve));
    }

    fn describe(&mut self, route: &str, summary: &str, access: Access, parts: [fn(&mut Description<'_>); 2]) {
        let (_, method, path) = locate(route);
        let mut description = Description { operation: Operation::new(), schemas: &mut self.schemas };
        parts.iter().for_each(|describe| describe(&mut description));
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
        (operation.summary, operation.description) = (Some(summary.to_owned()), Some(access.sentence()));
        operation.extensions = Some(Extensions::from_iter([("x-permission", access.names())]));
        let bearer = SecurityRequirement::new("bearer", Vec::<String>::new());
        operation.security = Some(if matches!(access, Access::Public) { Vec::new() } else { vec![bearer] });
        self.paths.add_path_operation(&path, vec![method], operation);
    }
}

async fn receive(server: Server, request: Request, access: Access, megabytes: usize) -> Result<(Call, Vec<u8>)> {
    let (parts, body) = request.into_parts();
    let mut call = Call::new(server, parts).await?;
    if matches!(access, Access::Public) {
        // Such a route may sign its caller in, whatever token they have sent.
        call.caller = call.caller.in_browser(header_text(&call.parts, header::USER_AGENT));
    }
    // Nobody gets to fill memory with a large upload that they may not make.
    if megabytes > 1 {
        Box::pin(access.screen(&call)).await?;
    }
    Ok((call, read_body(body, megabytes).await?))
}
