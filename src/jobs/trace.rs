//! Carries a W3C `traceparent` across the gaps that spans cannot cross: calls, the store, the queue.

use std::collections::HashMap;

use opentelemetry::propagation::TextMapPropagator;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

pub(crate) const HEADER: &str = "traceparent";

/// That of the current span; empty if traces are off.
pub(crate) fn traceparent() -> String {
    let mut headers = HashMap::new();
    TraceContextPropagator::new().inject_context(&Span::current().context(), &mut headers);
    headers.remove(HEADER).unwrap_or_default()
}

pub(crate) fn continuing(traceparent: &str, span: Span) -> Span {
    if !traceparent.is_empty() {
        let headers = HashMap::from([(HEADER.to_owned(), traceparent.to_owned())]);
        // This fails only when traces are off.
        let _ = span.set_parent(TraceContextPropagator::new().extract(&headers));
    }
    span
}
