//! What the port serves, and what each request passes on its way.

use std::sync::Arc;

use axum::Router;
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use http::{HeaderMap, StatusCode, header};
use metrics_exporter_prometheus::PrometheusHandle;
use prost_reflect::DescriptorPool;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::service::Routes;

use super::access::{self, Access};
use super::buffered::{LARGE_CALLS, largest_message};
use super::connect::{self, Connect};
use super::gate::{self, Gate};
use super::handler::Service;
use super::{dashboard, openapi};
use crate::jobs::Jobs;
use crate::wire::internal::page_service_server::PageServiceServer;
use crate::wire::pb::ordering_service_server::{OrderingServiceServer, SERVICE_NAME};
use crate::wire::{DESCRIPTORS, PAGE_DESCRIPTORS};

pub(super) fn metrics(handle: PrometheusHandle) -> Router {
    Router::new().route("/metrics", get(async move || handle.render()))
}

pub(super) async fn unknown_path(headers: HeaderMap) -> Response {
    if access::is_grpc(&headers) {
        tonic::Status::unimplemented("this server has no such call").into_http()
    } else {
        (StatusCode::NOT_FOUND, "there is nothing at this path\n").into_response()
    }
}

fn calls(jobs: &Arc<Jobs>) -> Result<Router, tonic_reflection::server::Error> {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let service = Arc::new(Service::new(jobs.clone()));
    let ordering = |method: &str| {
        OrderingServiceServer::from_arc(service.clone())
            .accept_compressed(Gzip)
            .max_decoding_message_size(largest_message(method))
    };
    let router = Routes::from(Router::new())
        .add_service(ordering("Solve"))
        .add_service(
            PageServiceServer::from_arc(service.clone())
                .max_decoding_message_size(largest_message("Inspect")),
        )
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .into_axum_router();
    Ok(LARGE_CALLS.into_iter().fold(router, |router, method| {
        router.route_service(&format!("/{SERVICE_NAME}/{method}"), ordering(method))
    }))
}

pub(super) fn all(
    jobs: &Arc<Jobs>,
    gate: &Arc<Gate>,
    access: &Arc<Access>,
    probes: Router,
    metrics: Router,
) -> Result<Router, String> {
    let [public, descriptors] = [DESCRIPTORS, PAGE_DESCRIPTORS]
        .map(|bytes| DescriptorPool::decode(bytes).map_err(|error| error.to_string()));
    let service = public?
        .get_service_by_name(SERVICE_NAME)
        .ok_or("the proto has no service")?;
    let description = (
        [(header::CONTENT_TYPE, "application/json")],
        bytes::Bytes::from(openapi::describe(&service).to_string()),
    );
    let schema = (
        description.0.clone(),
        bytes::Bytes::from(crate::settings::schema().to_string()),
    );
    let connect = Arc::new(Connect {
        descriptors: descriptors?,
        access: access.clone(),
    });
    Ok(calls(jobs)
        .map_err(|error| error.to_string())?
        .route_layer(from_fn_with_state(gate.clone(), gate::pass))
        .merge(probes)
        .route_layer(tonic_web::GrpcWebLayer::new())
        .route_layer(from_fn_with_state(connect, connect::translate))
        .merge(metrics.route_layer(from_fn_with_state(access.clone(), access::require_token)))
        .merge(dashboard::routes())
        .route("/openapi.json", get(async move || description))
        .route("/rules.schema.json", get(async move || schema))
        .fallback(unknown_path)
        .layer(access.cors())
        .layer(from_fn_with_state(access.clone(), access::check_origin)))
}
