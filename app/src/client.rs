//! Calls server functions. They all have one shape, so one client serves them all: a typed one for each, with its own
//! resource, would make the WebAssembly a good deal larger.

use std::{any::Any, pin::Pin, sync::Arc};

use leptos::server_fn::{
    ServerFn,
    client::{Client, browser::BrowserClient},
    error::{FromServerFnError, ServerFnErrorErr},
    request::{ClientReq, browser::BrowserRequest},
    response::ClientRes,
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, value::RawValue};

use crate::{
    exchange::{Answer, Failure, Fields},
    parsed::Parsed,
};

pub trait Data: Serialize + DeserializeOwned + Send + Sync + 'static {}

impl<T: Serialize + DeserializeOwned + Send + Sync + 'static> Data for T {}

/// A server function's answer, with its type put aside.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Payload {
    json: Arc<RawValue>,
    /// On the server, which has no need to read the JSON back.
    #[serde(skip)]
    typed: Option<Arc<dyn Any + Send + Sync>>,
}

fn garbled(error: serde_json::Error) -> Failure {
    Failure::from_server_fn_error(ServerFnErrorErr::Deserialization(error.to_string()))
}

impl Payload {
    /// Only for the server.
    pub fn of<T: Data>(data: T) -> Answer<Self> {
        let json = serde_json::value::to_raw_value(&data).map_err(garbled)?.into();
        Ok(Self { json, typed: Some(Arc::new(data)) })
    }

    pub fn read<T: Data>(&self) -> Answer<Arc<T>> {
        match self.typed.clone().and_then(|typed| typed.downcast().ok()) {
            Some(typed) => Ok(typed),
            None => T::deserialize(Parsed(&self.parse()?)).map(Arc::new).map_err(garbled),
        }
    }

    #[inline(never)]
    fn parse(&self) -> Answer<Value> {
        serde_json::from_str(self.json.get()).map_err(garbled)
    }
}

pub type Loading = Pin<Box<dyn Future<Output = Answer<Payload>> + Send>>;

/// A `load_…` function.
pub trait Loads: ServerFn<Output: Data, Error = Failure> + From<Fields> + 'static {
    fn load(at: Fields) -> Loading {
        if !cfg!(feature = "ssr") {
            return post(Self::PATH, "at", at);
        }
        Box::pin(async move { Payload::of(Self::from(at).run_body().await?) })
    }
}

impl<S: ServerFn<Output: Data, Error = Failure> + From<Fields> + 'static> Loads for S {}

/// From the browser.
pub fn post(path: &'static str, argument: &'static str, fields: Fields) -> Loading {
    const JSON: &str = "application/json";
    Box::pin(async move {
        let body = format!("{{\"{argument}\":{}}}", serde_json::to_string(&fields).map_err(garbled)?);
        let request = <BrowserRequest as ClientReq<Failure>>::try_new_post(path, JSON, JSON, body)?;
        let response = <BrowserClient as Client<Failure>>::send(request).await?;
        let is_done = ClientRes::<Failure>::status(&response) == 200;
        let text = ClientRes::<Failure>::try_into_string(response).await?;
        if is_done {
            serde_json::from_str(&text).map_err(garbled)
        } else {
            Err(serde_json::from_str(&text).map_err(garbled)?)
        }
    })
}
